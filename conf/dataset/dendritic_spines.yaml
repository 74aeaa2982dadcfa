# 456 spines of three types.
_target_: xshapebench.corpus.dendritic_spines.DendriticSpines
path: ${data_root}/dendritic_spines
cache_dir: ${cache_dir}
