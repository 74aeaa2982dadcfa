# Not in the paper. Needs weights: `xshapebench data fetch dinov2`, or a folder in path.
_target_: xshapebench.baselines.pretrained.dinov2.DINOv2
length: 384  # all its features
frame: centroid
model: facebook/dinov2-small
path: null
revision: null  # null: the commit that the class pins
picture: disk  # or file, with task.outlines=false
precision: auto  # bfloat16 where the processor has it; or float32
