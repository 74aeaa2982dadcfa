# Do codes cluster as in the paper's studies? Geometry against the baselines, FreqProp, its ratio,
# length, pose, and the joint code.
each: task=tsne dataset=xshapecorpus
plain: angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec
networks: shape_embed,resnet18,vit
pose_choice: task.picture=false task.study=pose
joint_choice: task.picture=false task.study=joint encoder.beta=0.2,1.0,1.8
weaker: >-
  task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075
  task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015
stronger: >-
  task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01
  task.augmentation.elastic=0.06
quick,cpu,paper:
  - encoder=xshapeenc_mag,xshapeenc_freqprop_mag,${plain},shape_embed
  - encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - encoder=xshapeenc_freqprop_mag encoder.lam=0.0,1.2,1.8
  - encoder=xshapeenc_mag encoder.length=256,1024
  - task.study=pose encoder=xshapeenc_pose,pe2d_pose
  - task.study=joint encoder=xshapeenc_joint,xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8
  - task.study=joint encoder=xshapeenc_addition,xshapeenc_concatenation
cpu,paper:
  - encoder=xshapeenc,xshapeenc_invariant,resnet18,vit,dinov2
  - task.study=pose encoder=space2vec_pose,xshapeenc_pose_released
  - task.study=joint encoder=xshapeenc_joint,xshapeenc_joint_released_xy encoder.beta=0.0,0.05,0.1,0.6,1.4,2.0
  - task.study=joint encoder=xshapeenc_addition_released,xshapeenc_concatenation_released
  # Our own choices, one at a time: the scaling of the pose, λ, the weight of the pose code.
  - ${pose_choice} encoder=xshapeenc_pose encoder.pose_scaling=positive,frame,log,position
  - ${pose_choice} encoder=xshapeenc_pose_released encoder.pose_scaling=signed,frame,log,position
  - ${pose_choice} encoder=xshapeenc_pose,xshapeenc_pose_released encoder.pose_norm=l2
  - ${joint_choice} encoder=xshapeenc_joint encoder.pose_scaling=positive,frame,log,position
  - ${joint_choice} encoder=xshapeenc_joint_released_xy encoder.pose_scaling=signed,positive,frame,log
  - ${joint_choice} encoder=xshapeenc_joint,xshapeenc_joint_released_xy encoder.pose_norm=l2
  - ${joint_choice} encoder=xshapeenc_joint encoder.lam=0.0,0.2,1.0
  - ${joint_choice} encoder=xshapeenc_joint_released_xy encoder.lam=0.0,0.6,1.0
  - task.picture=false task.study=joint encoder=@method+fused encoder.alpha=0.01,0.1,0.3,3.0,10.0
  - task.picture=false encoder=xshapeenc_freqprop_mag encoder.lam=0.2,1.0
  # And the strength of the augmentation.
  - ${weaker} encoder=xshapeenc_mag,xshapeenc_freqprop_mag,${plain}
  - ${weaker} encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - ${weaker} encoder=xshapeenc_freqprop_mag encoder.lam=1.2,1.8
  - ${weaker} encoder=xshapeenc_mag encoder.length=256,1024
  - ${stronger} encoder=xshapeenc_mag,xshapeenc_freqprop_mag,${plain}
  - ${stronger} encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - ${stronger} encoder=xshapeenc_freqprop_mag encoder.lam=1.2,1.8
  - ${stronger} encoder=xshapeenc_mag encoder.length=256,1024
paper:
  - encoder=shape_contexts,clip,efficientnet_lite0
  - ${weaker} encoder=${networks}
  - ${stronger} encoder=${networks}
