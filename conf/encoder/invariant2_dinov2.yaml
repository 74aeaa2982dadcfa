# Not in the paper. Needs weights: `xshapebench data fetch dinov2`.
defaults:
  - xshapeenc_invariant2@parts.xshapeenc_invariant2
  - dinov2@parts.dinov2
  - _self_
_target_: xshapebench.baselines.joined.Joined
