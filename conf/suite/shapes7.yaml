# A published suite never changes; a new one gets a new name.
title: Seven sets
sets:
  - {dataset: mendeley_9k, domain: drawn and written, versions: [mendeley]}
  - {dataset: eth80, domain: objects and people}
  - {dataset: bbbc010, domain: cells and microscopy}
  - {dataset: osteosarcoma, domain: cells and microscopy}
  - {dataset: yan_buildings, domain: maps, versions: [yan_buildings_distinct]}
  - {dataset: caltech101_silhouettes, domain: objects and people}
  - {dataset: mpeg7, domain: objects and people}
