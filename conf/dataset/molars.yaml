# 360 crowns of molars in four positions, grouped by their person.
_target_: xshapebench.corpus.molars.Molars
path: ${data_root}/molars
cache_dir: ${cache_dir}
