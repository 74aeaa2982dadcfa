# The paper's figures (He, arXiv:2604.07522), by data set, metric and encoder. Not our measurements.
version: 1
label: shape_retrieval_result
digits: 2
sets: [mpeg7, mendeley, mendeley_9k]  # the paper's two, and our sample of the second
scores:
  mpeg7:
    map: {point_set: 0.10, shape_contexts: 0.45, space2vec: 0.47, shape_dist: 0.11,
          angular_sweep: 0.26, shape_embed: 0.41, resnet18: 0.56, vit: 0.57, clip: 0.64,
          xshapeenc: 0.54, xshapeenc_freqprop_mag: 0.58, xshapeenc_mag: 0.59}
  mendeley:
    map: {point_set: 0.21, shape_contexts: 0.55, space2vec: 0.30, shape_dist: 0.25,
          angular_sweep: 0.42, shape_embed: 0.73, resnet18: 0.40, vit: 0.43, clip: 0.57,
          xshapeenc: 0.53, xshapeenc_freqprop_mag: 0.88, xshapeenc_mag: 0.91}
