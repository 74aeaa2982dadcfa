# Retrieval on the suite: the sets and encoders that retrieval.yaml lacks.
quick:
  - task=retrieval dataset=polygons encoder=region_properties,signed_distance
cpu: &cpu
  - task=retrieval dataset=osteosarcoma,bbbc010,eth80,yan_buildings,caltech101_silhouettes encoder=xshapeenc,xshapeenc_freqprop_mag,xshapeenc_mag,xshapeenc_invariant,region_properties,cellprofiler_zernike,nuftspec,signed_distance,point_set,shape_contexts,space2vec,shape_dist,angular_sweep,pe2d,poly2vec,elliptic_fourier,angular_sweep_pe,point_set_pe
  - task=retrieval dataset=mpeg7,mendeley_9k,polygons encoder=region_properties,cellprofiler_zernike,nuftspec,signed_distance
  - task=retrieval dataset=osteosarcoma,bbbc010,eth80,yan_buildings,caltech101_silhouettes encoder=shape_embed,efficientnet_lite0,resnet18,dinov2,clip
paper: *cpu
