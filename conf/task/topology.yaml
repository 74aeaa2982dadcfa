# Five topological relations between buildings. Counts are for each class.
_target_: xshapebench.tasks.topology.task.Topology
protocol: ${protocol}
train_pairs: ${sized:120,3000,3000}
test_pairs: ${sized:40,1000,1000}
validation: 0.1
pair_seed: 0  # the run's seed changes the training only, so that its seeds share cached codes
hidden: 128
epochs: ${sized:10,20,500}  # the limit
patience: ${sized:null,null,50}  # stop after this many epochs with no gain on validation
batch_size: ${sized:32,128,128}
learning_rate: 0.001
pair_image: true  # false: every encoder gets the two shapes apart
