# A published suite never changes; a new one gets a new name.
title: Twenty sets
sets:
  - {dataset: bbbc010, domain: cells and microscopy}
  - {dataset: osteosarcoma, domain: cells and microscopy}
  - {dataset: dendritic_spines, domain: cells and microscopy}
  - {dataset: white_cell_nuclei, domain: cells and microscopy}
  - {dataset: coca_leaves, domain: plants}
  - {dataset: passiflora_leaves, domain: plants}
  - {dataset: charred_grains, domain: plants}
  - {dataset: stone_tools, domain: artefacts and teeth}
  - {dataset: arrowheads, domain: artefacts and teeth}
  - {dataset: molars, domain: artefacts and teeth}
  - {dataset: mpeg7, domain: objects and people}
  - {dataset: caltech101_silhouettes, domain: objects and people}
  - {dataset: eth80, domain: objects and people}
  - {dataset: taco_litter, domain: objects and people}
  - {dataset: sysu_vehicles, domain: objects and people}
  - {dataset: weizmann_poses, domain: objects and people}
  - {dataset: yan_buildings, domain: maps, versions: [yan_buildings_distinct]}
  - {dataset: golf_features, domain: maps}
  - {dataset: mendeley_9k, domain: drawn and written, versions: [mendeley]}
  - {dataset: omniglot, domain: drawn and written}
