# Which encoder's codes best find shapes of the same class?
each: task=retrieval
quick:
  - dataset=polygons encoder=xshapeenc_invariant2,region_properties,signed_distance
cpu,paper:
  - dataset=@shapes20,-mendeley_9k encoder=@leaderboard,-vit
  - dataset=@shapes20 encoder=efficientnet_lite0 encoder.length=1280  # its full width
  # The generated set lets compare rank an encoder on a machine with no data.
  - dataset=mendeley_9k,polygons encoder=@leaderboard+other,-@slow,xshapeenc_invariant2
cpu:
  - dataset=mendeley_9k encoder=@leaderboard,-vit
  - dataset=polygons encoder=@leaderboard,-@slow
