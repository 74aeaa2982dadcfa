# The encoders in the paper's picture of augmented shapes (He, arXiv:2604.07522), in its order.
version: 1
label: shape_tsne
encoders: [xshapeenc_mag, angular_sweep, angular_sweep_pe, elliptic_fourier, shape_dist, shape_embed,
           point_set, point_set_pe, pe2d, space2vec, resnet18, vit]
