# Target region control. Every run also scores the mixture and the oracle mask.
quick:
  - task=trc dataset=trc_generated encoder=angular_sweep,space2vec,poly2vec,shape_embed,xshapeenc_joint,blind
  - task=trc dataset=trc_freeform_generated encoder=xshapeenc,blind
cpu:
  - task=trc dataset=trc_freeform encoder=xshapeenc,space2vec,xshapeenc_joint_released,xshapeenc_joint,angular_sweep,poly2vec,point_set,blind
  - task=trc dataset=trc encoder=xshapeenc_joint,xshapeenc_joint_released,angular_sweep,space2vec,poly2vec,shape_embed seed=0,1,2
  - task=trc dataset=trc encoder=blind,xshapeenc
  # The paper gives no β for this task.
  - task=trc dataset=trc encoder=xshapeenc_joint_released encoder.beta=1.0,1.8 seed=0,1,2
  # Without the gates' own training, which was our choice and does not help all encoders alike.
  - task=trc dataset=trc_freeform encoder=xshapeenc,space2vec task.gate_steps=0
paper:
  - task=trc dataset=trc_freeform encoder=xshapeenc,space2vec,xshapeenc_joint_released,xshapeenc_joint,angular_sweep,poly2vec,point_set,blind
  - task=trc dataset=trc encoder=xshapeenc_joint,xshapeenc_joint_released,angular_sweep,space2vec,poly2vec,shape_embed seed=0,1,2
  - task=trc dataset=trc encoder=blind,xshapeenc
  # The paper gives no β for this task.
  - task=trc dataset=trc encoder=xshapeenc_joint_released encoder.beta=1.0,1.8 seed=0,1,2
  # Without the gates' own training, which was our choice and does not help all encoders alike.
  - task=trc dataset=trc_freeform encoder=xshapeenc,space2vec task.gate_steps=0
