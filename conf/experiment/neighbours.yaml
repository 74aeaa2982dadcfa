# Examples for the page, on the sets whose licence lets their shapes be shown. A published
# folder holds no real data, so its page shows the generated set alone.
quick:
  - task=neighbours dataset=polygons encoder=xshapeenc_invariant2,xshapeenc_mag
cpu,paper:
  - task=neighbours dataset=bbbc010,osteosarcoma,mendeley_9k,polygons encoder=xshapeenc_invariant2,xshapeenc_mag,region_properties,signed_distance
