# Your own file, with a column of classes: dataset=table dataset.path=cells.geojson dataset.label=type
_target_: xshapebench.corpus.table.Table
path: null
label: null
group: null  # a column whose shapes never test each other, such as their image
cache_dir: ${cache_dir}

# The options of read_shapes
skip: false
crs: null
origin: null
layer: null
id_column: null
geometry_column: null
x_column: null
y_column: null
order_column: null
encoding: null
foreground: auto
background: null
