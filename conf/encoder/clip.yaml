# Needs weights: `xshapebench data fetch clip`, or a folder in path.
_target_: xshapebench.baselines.pretrained.clip.CLIP
length: 512
frame: centroid
model: openai/clip-vit-base-patch32
path: null
revision: null
picture: disk  # or file, with task.outlines=false
