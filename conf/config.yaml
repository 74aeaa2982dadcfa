defaults:
  - _self_
  - profile: cpu
  - task: retrieval
  - dataset: polygons
  - encoder: xshapeenc
  - suite: shapes20  # leads the report; if given, compare and reproduce run over it

seed: 0
protocol: strict  # of the topology task: paper or strict
out: outputs
data_root: ${oc.env:XSHAPEBENCH_DATA,data}
cache_dir: ${out}/cache
tracking_uri: ${oc.env:MLFLOW_TRACKING_URI,null}  # null: SQLite under out
force: false  # run again even if the store holds this very run
reuse: code  # a stored run serves while its code is unchanged; or "version": while its declared versions are

# For reproduce and compare
experiments: null  # names in conf/experiment; null: all
datasets: null  # keep only the runs on these data sets; null: all
workers: null  # processes; null: one a core, at most 4
rivals: null  # the encoders that compare runs where none are published; null: all
publish: null  # a folder for the runs and the report, without pieces of the data
stored_only: false  # true: run nothing, and report or publish what has finished
keep_scores: null  # a folder for the scores alone, as results/quick holds them

# For report and ui
runs: null  # a folder of runs to read instead of out, "published" for the package's own, or a list
port: 5000

# For report, which takes datasets too
encoders: null  # show only these; null: all
style: page  # the width of tables and figures: page, column (one of two) or slide
formats: [pdf, png]  # of the figures: any of pdf, png and svg
mplstyle: null  # your own Matplotlib style file

hydra:
  output_subdir: null
  run:
    dir: ${out}/hydra
  sweep:
    dir: ${out}/hydra/${now:%Y-%m-%d_%H-%M-%S.%f}
  callbacks:
    sweep_log:
      _target_: xshapebench.scripts.engine.sweep_log.SweepLog
  job:
    name: xshapebench
    chdir: false
