# Can a code steer a network to the speech in a region? Every run also scores the mixture and the
# oracle mask.
each: task=trc
rivals: angular_sweep,space2vec,poly2vec
quick:
  - dataset=trc_generated encoder=${rivals},shape_embed,xshapeenc_joint,blind
  - dataset=trc_freeform_generated encoder=xshapeenc,blind
cpu,paper:
  - dataset=trc_freeform encoder=xshapeenc,xshapeenc_joint_released,xshapeenc_joint,${rivals},point_set,blind
  - dataset=trc encoder=xshapeenc_joint,xshapeenc_joint_released,${rivals},shape_embed seed=0,1,2
  - dataset=trc encoder=blind,xshapeenc
  # The paper gives no β for this task.
  - dataset=trc encoder=xshapeenc_joint_released encoder.beta=1.0,1.8 seed=0,1,2
  # Without the gates' own training, which was our choice and does not help all encoders alike.
  - dataset=trc_freeform encoder=xshapeenc,space2vec task.gate_steps=0
