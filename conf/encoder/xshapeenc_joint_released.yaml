# The joint code as the author's package makes it. The pose's scaling is our inference.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: joint
output: complex2real
freqprop: both
lam: 0.6
beta: 0.2
frame: centroid
extent: null  # [min x, min y, max x, max y]; null: fitted
convention: released
pose_scaling: auto  # or signed, positive, frame, log, position
pose_norm: none
