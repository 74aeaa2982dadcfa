_target_: xshapebench.tasks.retrieval.Retrieval
outlines: true  # every encoder gets the same traced polygons; false: the masks
group_duplicates: true  # a copy of the query is neither a hit nor a miss
ranking: cosine  # or graph: re-rank over the set's graph of neighbours, as ShapeIndex does
