# Your own images: set dataset.path to one subfolder a class, or to files named like cat-01.png.
_target_: xshapebench.corpus.folder.Folder
path: ${data_root}/folder
cache_dir: ${cache_dir}
foreground: auto  # or light, dark, inner, outer, labels
grouped: true  # the shapes of one file never test each other
level: null  # of folders within folders, which are the classes: 1 is the outermost
group: null  # files that never test each other: folder, name, copies, or a regular expression

# More options of read_shapes
skip: false
background: null
crs: null
geometry_column: null
