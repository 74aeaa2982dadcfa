# Does a damaged shape still find its class? On one set of masks, and one of polygons.
each: task=robustness
quick:
  - dataset=polygons encoder=xshapeenc_invariant,region_properties
cpu,paper:
  - dataset=eth80,yan_buildings encoder=@shortlist,xshapeenc
