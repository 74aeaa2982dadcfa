# Geometry and pose in one code, with the emphasis that the paper uses for topology.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: joint
output: complex2real
freqprop: both
lam: 0.6
beta: 0.2
frame: centroid
extent: null  # [min x, min y, max x, max y]; null: fitted
pose_scaling: auto  # or signed, positive, frame, log, position
pose_norm: none
