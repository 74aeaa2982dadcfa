# 3,397 bunkers, tees, fairways, greens and waters, grouped by their course.
_target_: xshapebench.corpus.golf_features.GolfFeatures
path: ${data_root}/golf_features
cache_dir: ${cache_dir}
