# Pose alone.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: pose
output: complex2real
freqprop: none
lam: 0.6
beta: 1.0
frame: centroid
extent: null  # [min x, min y, max x, max y]; null: fitted
pose_scaling: auto  # or signed, positive, frame, log, position
pose_norm: none
