# A released name.
same_as: [classification, invariant_options, retrieval, retrieval_leaderboard, robustness]
only_encoder: xshapeenc_invariant2
