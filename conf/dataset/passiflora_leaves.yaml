# 3,187 leaves of 40 species, grouped by their vine.
_target_: xshapebench.corpus.passiflora_leaves.PassifloraLeaves
path: ${data_root}/passiflora_leaves
cache_dir: ${cache_dir}
