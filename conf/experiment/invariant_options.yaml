# What do a shape's orientation and size add to InvariantEnc(version=2)?
each: task=classification dataset=@shapes7 encoder=xshapeenc_invariant2
cpu,paper:
  - encoder.orientation=true
  - encoder.size=true
