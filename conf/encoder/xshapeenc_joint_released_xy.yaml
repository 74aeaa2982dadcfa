# The joint code of the author's clustering study: x and y over the side of XShapeCorpus's square.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: joint
output: complex2real
freqprop: both
lam: 0.2
beta: 0.2
frame: centroid
extent: [0.0, 0.0, 100.0, 100.0]
convention: released
pose_scaling: position  # or signed, positive, frame, log
pose_norm: none
