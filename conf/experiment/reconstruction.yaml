# Can geometry and pose codes be inverted, at each of the paper's lengths?
each: task=reconstruction dataset=xshapecorpus
quick:
  - encoder=xshapeenc encoder.length=64,128,512,2048
  - encoder=xshapeenc_pose
cpu,paper:
  - encoder=xshapeenc,xshapeenc_pose encoder.length=64,128,256,512,1024,2048,4096
