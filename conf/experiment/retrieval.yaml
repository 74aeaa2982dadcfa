# Does the paper's table of retrieval hold?
each: task=retrieval
rows: "@leaderboard+method,@leaderboard+baseline,xshapeenc_invariant"
quick:
  - dataset=polygons encoder=${rows},-@pretrained
cpu,paper:
  - dataset=mendeley encoder=${rows},-@pretrained,xshapeenc_released,xshapeenc_invariant2
  - dataset=mpeg7 encoder=${rows},xshapeenc_released,@leaderboard+pretrained
  # How far the networks' scores rest on our picture of a shape.
  - dataset=mpeg7 encoder=@baseline+pretrained task.outlines=false encoder.picture=file
  # Kuhl and Giardina's own normalisation, to show what it costs.
  - dataset=mendeley_9k,mpeg7,polygons encoder=elliptic_fourier encoder.normalisation=first_ellipse
  # Its training is unstable on these shapes, and one seed would hide that.
  - dataset=mendeley,mpeg7 encoder=shape_embed seed=1,2,3,4
cpu:
  # The networks get a sample of Mendeley.
  - dataset=mendeley_9k encoder=${rows},xshapeenc_released,@leaderboard+pretrained
  - dataset=mendeley_9k encoder=shape_embed seed=1,2,3,4
  - dataset=polygons encoder=${rows},-@slow,xshapeenc_released
  # A verdict rests on this and ShapeEmbed, so both get the same five seeds.
  - dataset=mendeley encoder=xshapeenc_mag seed=1,2,3,4
paper:
  - dataset=mendeley encoder=@leaderboard+pretrained
