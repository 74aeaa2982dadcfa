# The suite: seven real sets.
quick:
  - task=classification dataset=polygons encoder=xshapeenc_invariant,xshapeenc_mag,region_properties
cpu: &cpu
  # The generated set lets compare rank an encoder on a machine with no data.
  - task=classification dataset=osteosarcoma,bbbc010,eth80,yan_buildings,caltech101_silhouettes,mpeg7,mendeley_9k,polygons encoder=xshapeenc,xshapeenc_freqprop_mag,xshapeenc_mag,xshapeenc_invariant,region_properties,cellprofiler_zernike,nuftspec,signed_distance,point_set,shape_contexts,space2vec,shape_dist,angular_sweep,pe2d,poly2vec,elliptic_fourier,angular_sweep_pe,point_set_pe
  - task=classification dataset=osteosarcoma,bbbc010,eth80,yan_buildings,caltech101_silhouettes,mpeg7,mendeley_9k encoder=shape_embed,efficientnet_lite0,resnet18,dinov2,clip
  # The buildings without their near-duplicates, at two thresholds.
  - task=classification dataset=yan_buildings_distinct encoder=xshapeenc_invariant,xshapeenc_mag,region_properties,cellprofiler_zernike,signed_distance,elliptic_fourier,shape_contexts
  - task=classification dataset=yan_buildings_distinct dataset.overlap=0.9 encoder=xshapeenc_invariant,xshapeenc_mag,region_properties,cellprofiler_zernike,signed_distance,elliptic_fourier,shape_contexts
paper: *cpu
