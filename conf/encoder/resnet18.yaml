# Needs weights: `xshapebench data fetch resnet18`, or a folder in path.
_target_: xshapebench.baselines.pretrained.resnet18.ResNet18
length: 512
frame: centroid
model: timm/resnet18.a1_in1k
path: null
revision: null  # null: the commit that the class pins
picture: disk  # or file, with task.outlines=false
precision: auto  # bfloat16 where the processor has it; or float32
