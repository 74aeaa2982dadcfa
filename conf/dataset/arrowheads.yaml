# 738 arrowheads from three countries, grouped by their site.
_target_: xshapebench.corpus.arrowheads.Arrowheads
path: ${data_root}/arrowheads
cache_dir: ${cache_dir}
