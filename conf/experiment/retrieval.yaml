quick:
  - task=retrieval dataset=polygons encoder=xshapeenc,xshapeenc_freqprop_mag,xshapeenc_mag,xshapeenc_invariant,point_set,shape_contexts,space2vec,shape_dist,angular_sweep,pe2d,poly2vec,elliptic_fourier,angular_sweep_pe,point_set_pe,shape_embed
cpu:
  - task=retrieval dataset=mendeley encoder=xshapeenc,xshapeenc_released,xshapeenc_freqprop_mag,xshapeenc_mag,xshapeenc_invariant,shape_embed,point_set,shape_contexts,space2vec,shape_dist,angular_sweep,pe2d,poly2vec,elliptic_fourier,angular_sweep_pe,point_set_pe
  - task=retrieval dataset=mendeley_9k,mpeg7 encoder=shape_embed,efficientnet_lite0,resnet18,vit,clip,dinov2
  # How far the networks' scores rest on our picture of a shape.
  - task=retrieval dataset=mpeg7 encoder=resnet18,vit,clip task.outlines=false encoder.picture=file
  # The generated set lets compare rank an encoder on a machine with no data.
  - task=retrieval dataset=mendeley_9k,mpeg7,polygons encoder=xshapeenc,xshapeenc_released,xshapeenc_freqprop_mag,xshapeenc_mag,xshapeenc_invariant,point_set,shape_contexts,space2vec,shape_dist,angular_sweep,pe2d,poly2vec,elliptic_fourier,angular_sweep_pe,point_set_pe
  # Kuhl and Giardina's own normalisation, to show what it costs.
  - task=retrieval dataset=mendeley_9k,mpeg7,polygons encoder=elliptic_fourier encoder.normalisation=first_ellipse
  # Its training is unstable on these shapes, and one seed would hide that.
  - task=retrieval dataset=mendeley_9k encoder=shape_embed seed=1,2
  # A verdict rests on this pair, so both get the same five seeds.
  - task=retrieval dataset=mendeley encoder=shape_embed,xshapeenc_mag seed=1,2,3,4
  - task=retrieval dataset=mpeg7 encoder=shape_embed seed=1,2,3,4
paper:
  - task=retrieval dataset=mendeley,mpeg7 encoder=xshapeenc,xshapeenc_released,xshapeenc_freqprop_mag,xshapeenc_mag,xshapeenc_invariant,point_set,shape_contexts,space2vec,shape_dist,angular_sweep,pe2d,poly2vec,elliptic_fourier,angular_sweep_pe,point_set_pe,shape_embed,efficientnet_lite0,resnet18,vit,clip,dinov2
  # How far the networks' scores rest on our picture of a shape.
  - task=retrieval dataset=mpeg7 encoder=resnet18,vit,clip task.outlines=false encoder.picture=file
  - task=retrieval dataset=mendeley,mpeg7 encoder=shape_embed seed=1,2,3,4
  # Kuhl and Giardina's own normalisation, to show what it costs.
  - task=retrieval dataset=mendeley_9k,mpeg7,polygons encoder=elliptic_fourier encoder.normalisation=first_ellipse
