# The paper's FreqProp + Mag.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: geometry
output: magnitude
freqprop: both
lam: 0.6
beta: 1.0
frame: centroid
