# Which encoder's codes best tell the classes apart?
each: task=classification
quick:
  - dataset=polygons encoder=@leaderboard+ours,-@slow,xshapeenc_mag,region_properties
cpu,paper:
  - dataset=@shapes20 encoder=efficientnet_lite0 encoder.length=1280  # its full width
  # The generated set lets compare rank an encoder on a machine with no data.
  - dataset=@shapes20,polygons encoder=@leaderboard,-@slow
  - dataset=@shapes20 encoder=@leaderboard+slow,-vit
  # The buildings without their near-duplicates, at two thresholds.
  - dataset=yan_buildings_distinct encoder=@shortlist
  - dataset=yan_buildings_distinct dataset.overlap=0.9 encoder=@shortlist
