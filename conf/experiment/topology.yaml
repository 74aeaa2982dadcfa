# Do codes tell how two buildings relate? The paper's table under both protocols, then the sweeps.
each: task=topology dataset=osm_singapore,osm_newyork protocol=paper
images: point_set,shape_contexts,angular_sweep,space2vec  # the paper shows these a pair as one image
rows: ${images},poly2vec,xshapeenc_joint,xshapeenc_relation,size_distance
five: seed=0,1,2,3,4
three: seed=${sized:0,'0,1,2','0,1,2,3,4'}
one: seed=${sized:0,0,'0,1,2,3,4'}
converged: task.epochs=500 task.patience=50 ${five}
quick:
  - dataset=city encoder=${rows} protocol=paper,strict
  - dataset=city encoder=xshapeenc_joint encoder.beta=1.0,1.8 protocol=paper,strict
  - dataset=city encoder=xshapeenc_joint_released,one_shape
cpu:
  # Verdicts rest on these: the stopping rule, and five seeds. This profile's others stop at 20 epochs.
  - ${converged} encoder=xshapeenc_joint_released,one_shape,${rows},@baseline+pretrained
  - ${converged} encoder=${images} task.pair_image=false
  - ${converged} encoder=xshapeenc_joint_released encoder.pose_scaling=signed,frame,log
  - ${converged} encoder=xshapeenc_joint_released encoder.pose_norm=l2
cpu,paper:
  - ${three} encoder=${rows},xshapeenc_joint_released protocol=paper,strict
  - ${three} encoder=${images} task.pair_image=false protocol=paper,strict
  - ${three} encoder=xshapeenc protocol=strict
  - ${three} encoder=one_shape
  - ${one} encoder=xshapeenc_joint encoder.beta=0.0,0.6,1.0,1.4,2.0 protocol=paper,strict
  - ${one} encoder=xshapeenc_joint_released encoder.beta=0.0,0.6,1.0,1.8
  # The scaling of the pose is our inference.
  - ${one} encoder=xshapeenc_joint_released encoder.pose_scaling=signed,frame,log
  - ${one} encoder=xshapeenc_joint encoder.pose_scaling=positive,frame,log
  - ${one} encoder=xshapeenc_joint,xshapeenc_joint_released encoder.pose_norm=l2
  # Cities that anyone can get, so that `compare` has rivals to show.
  - ${one} dataset=osm_manhattan,city encoder=xshapeenc_joint,xshapeenc_joint_released,xshapeenc_relation,size_distance protocol=paper,strict
  - ${one} dataset=osm_manhattan,city encoder=${images} task.pair_image=false protocol=paper,strict
paper:
  - ${five} encoder=@baseline+pretrained protocol=paper,strict
  - ${five} encoder=@baseline+pretrained task.pair_image=false protocol=paper,strict
  - ${five} dataset=osm_manhattan,city encoder=poly2vec protocol=paper,strict
