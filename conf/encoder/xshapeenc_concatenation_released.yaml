# The plain alternative, from the author's package's codes, with its clustering study's λ and band.
_target_: xshapeenc.method.fusion.FusedEnc
length: 512
method: concatenation
alpha: 1.0
extent: null  # [min x, min y, max x, max y]; null: fitted
convention: released
pose_scaling: auto  # or signed, positive, frame, log, position
lam: 0.2
pose_band: 10
