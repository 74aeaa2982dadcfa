# FreqProp + Comp2Real, laid out as by the author's package. Magnitudes need no such twin.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: geometry
output: complex2real
freqprop: both
lam: 0.6
frame: centroid
convention: released
