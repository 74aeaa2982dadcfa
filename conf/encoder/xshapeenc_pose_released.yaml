# Pose alone, as the author's package encodes it, in the band of its clustering study.
_target_: xshapeenc.method.encoder.XShapeEnc
length: 512
mode: pose
frame: centroid
extent: null  # [min x, min y, max x, max y]; null: fitted
convention: released
pose_band: 10
pose_scaling: auto  # or signed, positive, frame, log, position
pose_norm: none
