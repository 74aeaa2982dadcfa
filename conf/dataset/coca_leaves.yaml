# 309 leaves of 16 cultivars, grouped by their plant.
_target_: xshapebench.corpus.coca_leaves.CocaLeaves
path: ${data_root}/coca_leaves
cache_dir: ${cache_dir}
