# Needs weights: `xshapebench data fetch vit`, or a folder in path.
_target_: xshapebench.baselines.pretrained.vit.ViT
length: 512
frame: centroid
model: google/vit-base-patch16-224
path: null
revision: null  # null: the commit that the class pins
picture: disk  # or file, with task.outlines=false
precision: auto  # bfloat16 where the processor has it; or float32
