# 1,580 vehicles of five kinds, grouped by their photograph.
_target_: xshapebench.corpus.sysu_vehicles.SysuVehicles
path: ${data_root}/sysu_vehicles
cache_dir: ${cache_dir}
