# Topological relations between buildings: the paper's table under both protocols, then the sweeps.
quick:
  - task=topology dataset=city encoder=point_set,shape_contexts,angular_sweep,space2vec,poly2vec,xshapeenc_joint,xshapeenc_relation,size_distance protocol=paper,strict
  - task=topology dataset=city encoder=xshapeenc_joint encoder.beta=1.0,1.8 protocol=paper,strict
  - task=topology dataset=city encoder=xshapeenc_joint_released,one_shape protocol=paper
cpu:
  # Verdicts rest on these: the stopping rule, and five seeds.
  - task=topology dataset=osm_singapore,osm_newyork task.epochs=500 task.patience=50 encoder=xshapeenc_joint_released,one_shape,size_distance,point_set,shape_contexts,angular_sweep,space2vec,xshapeenc_joint,xshapeenc_relation,poly2vec,resnet18,vit,clip protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork task.epochs=500 task.patience=50 encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork task.epochs=500 task.patience=50 encoder=xshapeenc_joint_released encoder.pose_scaling=signed,frame,log protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork task.epochs=500 task.patience=50 encoder=xshapeenc_joint_released encoder.pose_norm=l2 protocol=paper seed=0,1,2,3,4
  # The rest stop at 20 epochs.
  - task=topology dataset=osm_singapore,osm_newyork encoder=point_set,shape_contexts,angular_sweep,space2vec,poly2vec,xshapeenc_joint,xshapeenc_relation,size_distance protocol=paper,strict seed=0,1,2
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc protocol=strict seed=0,1,2
  - task=topology dataset=osm_singapore,osm_newyork encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=strict seed=0,1,2
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint encoder.beta=0.0,0.6,1.0,1.4,2.0 protocol=paper,strict
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint_released protocol=paper,strict seed=0,1,2
  - task=topology dataset=osm_singapore,osm_newyork encoder=one_shape protocol=paper seed=0,1,2
  - task=topology dataset=osm_singapore,osm_newyork encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=paper seed=0,1,2
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint_released encoder.beta=0.0,0.6,1.0,1.8 protocol=paper
  # The scaling of the pose is our inference.
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint_released encoder.pose_scaling=signed,frame,log protocol=paper
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint encoder.pose_scaling=positive,frame,log protocol=paper
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint,xshapeenc_joint_released encoder.pose_norm=l2 protocol=paper
  # Cities that anyone can get, so that `compare` has rivals to show.
  - task=topology dataset=osm_manhattan,city encoder=xshapeenc_joint,xshapeenc_joint_released,xshapeenc_relation,size_distance protocol=paper,strict
  - task=topology dataset=osm_manhattan,city encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=paper,strict
paper:
  - task=topology dataset=osm_singapore,osm_newyork encoder=point_set,shape_contexts,angular_sweep,space2vec,resnet18,vit,clip,poly2vec,xshapeenc_joint,xshapeenc_relation,size_distance protocol=paper,strict seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc protocol=strict seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=strict seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint encoder.beta=0.0,0.6,1.0,1.4,2.0 protocol=paper,strict seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint_released protocol=paper,strict seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=one_shape protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=resnet18,vit,clip task.pair_image=false protocol=paper,strict seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint_released encoder.beta=0.0,0.6,1.0,1.8 protocol=paper seed=0,1,2,3,4
  # The scaling of the pose is our inference.
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint_released encoder.pose_scaling=signed,frame,log protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint encoder.pose_scaling=positive,frame,log protocol=paper seed=0,1,2,3,4
  - task=topology dataset=osm_singapore,osm_newyork encoder=xshapeenc_joint,xshapeenc_joint_released encoder.pose_norm=l2 protocol=paper seed=0,1,2,3,4
  # Cities that anyone can get, so that `compare` has rivals to show.
  - task=topology dataset=osm_manhattan,city encoder=xshapeenc_joint,xshapeenc_joint_released,xshapeenc_relation,size_distance protocol=paper,strict seed=0,1,2,3,4
  - task=topology dataset=osm_manhattan,city encoder=point_set,shape_contexts,angular_sweep,space2vec task.pair_image=false protocol=paper,strict seed=0,1,2,3,4
  - task=topology dataset=osm_manhattan,city encoder=poly2vec protocol=paper,strict seed=0,1,2,3,4
