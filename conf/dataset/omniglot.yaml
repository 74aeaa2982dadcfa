# 2,720 handwritten characters in 136 classes, grouped by their writer.
_target_: xshapebench.corpus.omniglot.Omniglot
path: ${data_root}/omniglot
cache_dir: ${cache_dir}
