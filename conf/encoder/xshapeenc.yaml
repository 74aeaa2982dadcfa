# The paper's FreqProp + Comp2Real.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: geometry
output: complex2real
freqprop: both
lam: 0.6
beta: 1.0
frame: centroid
