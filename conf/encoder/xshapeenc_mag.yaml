# The paper's Mag.: invariant to rotation.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: geometry
output: magnitude
freqprop: none
lam: 0.6
beta: 1.0
frame: centroid
