# A fixed sample of 500 stone tools from each of three classes, grouped by their site.
_target_: xshapebench.corpus.stone_tools.StoneTools
path: ${data_root}/stone_tools
cache_dir: ${cache_dir}
