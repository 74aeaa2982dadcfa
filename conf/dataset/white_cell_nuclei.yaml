# 396 nuclei of four types of white blood cell.
_target_: xshapebench.corpus.white_cell_nuclei.WhiteCellNuclei
path: ${data_root}/white_cell_nuclei
cache_dir: ${cache_dir}
