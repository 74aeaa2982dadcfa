# What does re-ranking over a set's graph of neighbours add?
each: task=retrieval task.ranking=graph
quick:
  - dataset=polygons encoder=xshapeenc_invariant2,xshapeenc_mag
cpu,paper:
  - dataset=@shapes20 encoder=xshapeenc_invariant2,xshapeenc_mag,dinov2
