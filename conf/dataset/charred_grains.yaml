# 324 outlines: two cereals in three views, grouped by their grain.
_target_: xshapebench.corpus.charred_grains.CharredGrains
path: ${data_root}/charred_grains
cache_dir: ${cache_dir}
