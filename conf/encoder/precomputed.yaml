# Codes from any program, by id: see `xshapebench export`.
_target_: xshapebench.baselines.precomputed.Precomputed
path: null
ids: null  # for a .npy file; null: the path with .ids.csv appended
columns: null  # of a table; null: all but row numbers and the data set's classes
