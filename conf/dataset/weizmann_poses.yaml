# 1,890 silhouettes from clips of ten actions, grouped by their actor.
_target_: xshapebench.corpus.weizmann_poses.WeizmannPoses
path: ${data_root}/weizmann_poses
cache_dir: ${cache_dir}
