# 1,927 pieces of litter of nine kinds, grouped by their photograph.
_target_: xshapebench.corpus.taco_litter.TacoLitter
path: ${data_root}/taco_litter
cache_dir: ${cache_dir}
