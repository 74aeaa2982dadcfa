# The paper's clustering studies: geometry against the baselines, FreqProp, its ratio, length,
# pose, and the joint code.
quick:
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_mag,xshapeenc_freqprop_mag
  - task=tsne dataset=xshapecorpus encoder=angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec
  - task=tsne dataset=xshapecorpus encoder=shape_embed
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_freqprop_mag encoder.lam=0.0,1.2,1.8
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_mag encoder.length=256,1024
  - task=tsne dataset=xshapecorpus task.study=pose encoder=xshapeenc_pose,pe2d_pose
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_joint encoder.beta=0.2,1.0,1.8
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_addition,xshapeenc_concatenation
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8
cpu:
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_mag,xshapeenc_freqprop_mag,xshapeenc,xshapeenc_invariant
  - task=tsne dataset=xshapecorpus encoder=angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec
  - task=tsne dataset=xshapecorpus encoder=shape_embed,resnet18,vit,dinov2
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_freqprop_mag encoder.lam=0.0,1.2,1.8
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_mag encoder.length=256,1024
  - task=tsne dataset=xshapecorpus task.study=pose encoder=xshapeenc_pose,pe2d_pose,space2vec_pose
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_joint encoder.beta=0.0,0.05,0.1,0.2,0.6,1.0,1.4,1.8,2.0
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_addition,xshapeenc_concatenation
  # The conventions of the author's package. Magnitudes, and so the geometry studies, are the same.
  - task=tsne dataset=xshapecorpus task.study=pose encoder=xshapeenc_pose_released
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.0,0.05,0.1,0.2,0.6,1.0,1.4,1.8,2.0
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_addition_released,xshapeenc_concatenation_released
  # Our own choices, one at a time: the scaling of the pose, λ, the weight of the pose code.
  - task=tsne dataset=xshapecorpus task.picture=false task.study=pose encoder=xshapeenc_pose encoder.pose_scaling=positive,frame,log,position
  - task=tsne dataset=xshapecorpus task.picture=false task.study=pose encoder=xshapeenc_pose_released encoder.pose_scaling=signed,frame,log,position
  - task=tsne dataset=xshapecorpus task.picture=false task.study=pose encoder=xshapeenc_pose,xshapeenc_pose_released encoder.pose_norm=l2
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint encoder.beta=0.2,1.0,1.8 encoder.pose_scaling=positive,frame,log,position
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8 encoder.pose_scaling=signed,positive,frame,log
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint,xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8 encoder.pose_norm=l2
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint encoder.beta=0.2,1.0,1.8 encoder.lam=0.0,0.2,1.0
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8 encoder.lam=0.0,0.6,1.0
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_addition,xshapeenc_addition_released,xshapeenc_concatenation,xshapeenc_concatenation_released encoder.alpha=0.01,0.1,0.3,3.0,10.0
  - task=tsne dataset=xshapecorpus task.picture=false encoder=xshapeenc_freqprop_mag encoder.lam=0.2,1.0
  # A weaker augmentation.
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_mag,xshapeenc_freqprop_mag,angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_freqprop_mag encoder.lam=1.2,1.8
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_mag encoder.length=256,1024
  # A stronger one.
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_mag,xshapeenc_freqprop_mag,angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_freqprop_mag encoder.lam=1.2,1.8
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_mag encoder.length=256,1024
paper:
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_mag,xshapeenc_freqprop_mag,xshapeenc,xshapeenc_invariant
  - task=tsne dataset=xshapecorpus encoder=angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec
  - task=tsne dataset=xshapecorpus encoder=shape_embed,shape_contexts,resnet18,vit,clip,efficientnet_lite0,dinov2
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_freqprop_mag encoder.lam=0.0,1.2,1.8
  - task=tsne dataset=xshapecorpus encoder=xshapeenc_mag encoder.length=256,1024
  - task=tsne dataset=xshapecorpus task.study=pose encoder=xshapeenc_pose,pe2d_pose,space2vec_pose
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_joint encoder.beta=0.0,0.05,0.1,0.2,0.6,1.0,1.4,1.8,2.0
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_addition,xshapeenc_concatenation
  # The conventions of the author's package. Magnitudes, and so the geometry studies, are the same.
  - task=tsne dataset=xshapecorpus task.study=pose encoder=xshapeenc_pose_released
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.0,0.05,0.1,0.2,0.6,1.0,1.4,1.8,2.0
  - task=tsne dataset=xshapecorpus task.study=joint encoder=xshapeenc_addition_released,xshapeenc_concatenation_released
  # Our own choices, one at a time: the scaling of the pose, λ, the weight of the pose code.
  - task=tsne dataset=xshapecorpus task.picture=false task.study=pose encoder=xshapeenc_pose encoder.pose_scaling=positive,frame,log,position
  - task=tsne dataset=xshapecorpus task.picture=false task.study=pose encoder=xshapeenc_pose_released encoder.pose_scaling=signed,frame,log,position
  - task=tsne dataset=xshapecorpus task.picture=false task.study=pose encoder=xshapeenc_pose,xshapeenc_pose_released encoder.pose_norm=l2
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint encoder.beta=0.2,1.0,1.8 encoder.pose_scaling=positive,frame,log,position
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8 encoder.pose_scaling=signed,positive,frame,log
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint,xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8 encoder.pose_norm=l2
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint encoder.beta=0.2,1.0,1.8 encoder.lam=0.0,0.2,1.0
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_joint_released_xy encoder.beta=0.2,1.0,1.8 encoder.lam=0.0,0.6,1.0
  - task=tsne dataset=xshapecorpus task.picture=false task.study=joint encoder=xshapeenc_addition,xshapeenc_addition_released,xshapeenc_concatenation,xshapeenc_concatenation_released encoder.alpha=0.01,0.1,0.3,3.0,10.0
  - task=tsne dataset=xshapecorpus task.picture=false encoder=xshapeenc_freqprop_mag encoder.lam=0.2,1.0
  # A weaker augmentation.
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_mag,xshapeenc_freqprop_mag,angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec,shape_embed,resnet18,vit
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_freqprop_mag encoder.lam=1.2,1.8
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.rotation=45.0 task.augmentation.shear=0.075 task.augmentation.jitter=0.0025 task.augmentation.elastic=0.015 encoder=xshapeenc_mag encoder.length=256,1024
  # A stronger one.
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_mag,xshapeenc_freqprop_mag,angular_sweep,angular_sweep_pe,elliptic_fourier,shape_dist,point_set,point_set_pe,pe2d,space2vec,shape_embed,resnet18,vit
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_freqprop_mag encoder.freqprop=radial,angular
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_freqprop_mag encoder.lam=1.2,1.8
  - task=tsne dataset=xshapecorpus task.picture=false task.augmentation.shear=0.3 task.augmentation.jitter=0.01 task.augmentation.elastic=0.06 encoder=xshapeenc_mag encoder.length=256,1024
