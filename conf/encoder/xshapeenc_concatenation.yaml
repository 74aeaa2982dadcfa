# The paper's plain alternative to the joint code.
_target_: xshapeenc.method.fusion.FusedEnc
length: 512
method: concatenation
alpha: 1.0
extent: null  # [min x, min y, max x, max y]; null: fitted
