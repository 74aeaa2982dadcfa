# What each encoder is, by its config's name and in the order of the tables. A card is no part of a
# run's identity. The fields are explained in docs/suites.md.
encoder:
  point_set:
    title: PointSet
    role: baseline
    citation: &paper He, arXiv:2604.07522
    details: A fixed lattice of inner points
    tags: [leaderboard]
  point_set_pe:
    title: PointSet + PE
    role: baseline
    citation: *paper
    details: Our reading of a name that the paper only mentions
    tags: [leaderboard]
  shape_contexts:
    title: ShapeContexts
    role: baseline
    citation: Belongie, Malik and Puzicha (2002)
    details: No matching of points
    tags: [leaderboard, shortlist]
    departures:
      - one mean histogram
      - &pose_added {text: pose columns added, tasks: &placed [topology, trc]}
    tuned_on: [mpeg7, polygons]
  space2vec:
    title: Space2Vec
    role: baseline
    citation: &space2vec Mai et al. (2020), arXiv:2003.00824
    details: Averaged over the shape, as in the paper, with no trained layers
    tags: [leaderboard]
    tuned_on: [mpeg7, polygons]
  space2vec_pose: {title: Space2Vec (pose), role: baseline, citation: *space2vec}
  pe2d:
    title: 2DPE
    role: baseline
    citation: &transformer Vaswani et al. (2017), as the paper uses it
    tags: [leaderboard]
  pe2d_pose: {title: 2DPE (pose), role: baseline, citation: *transformer}
  shape_dist:
    title: ShapeDist
    role: baseline
    citation: Osada et al. (2002)
    details: The D2 distribution, of boundary points at even steps
    tags: [leaderboard]
    departures: [*pose_added]
    tuned_on: [mpeg7, polygons]
  angular_sweep:
    title: AngularSweep
    role: baseline
    citation: SoundTRC, and ReZero (Gu and Luo, 2024), as the paper extends them
    details: Each ray has its own columns
    tags: [leaderboard]
    tuned_on: [mpeg7, polygons]
  angular_sweep_pe:
    title: AngularSweep + PE
    role: baseline
    citation: *paper
    details: Our reading of a name that the paper only mentions
    tags: [leaderboard]
  elliptic_fourier:
    title: Elliptic Fourier
    role: baseline
    citation: Kuhl and Giardina (1982)
    tags: [leaderboard, shortlist]
    departures:
      - {text: magnitudes of its lowest harmonics, settings: {normalisation: magnitude}}
      - *pose_added
    tuned_on: [yan_buildings, mpeg7, polygons]
  poly2vec:
    title: Poly2Vec
    role: baseline
    citation: Siampou et al. (2025), arXiv:2408.14806
    tags: [leaderboard]
    departures:
      - {text: a wider output, tasks: *placed}
      - {text: without its layers, not_tasks: *placed}
  shape_embed:
    title: ShapeEmbed
    role: baseline
    citation: Foix Romero et al. (2025), arXiv:2507.01009
    tags: [leaderboard, slow]
    departures: [a smaller network, *pose_added]
  resnet18:
    title: ResNet18
    role: baseline
    citation: He et al. (2016)
    details: &silhouette It sees a centred silhouette
    tags: &network [leaderboard, slow, pretrained]
    departures: [{text: &projected "projected at random to {length} columns", below: {length: 512}}]
  vit:
    title: ViT
    role: baseline
    citation: Dosovitskiy et al. (2021)
    details: *silhouette
    tags: *network
    departures: [{text: *projected, below: {length: 768}}]
  clip:
    title: CLIP
    role: baseline
    citation: Radford et al. (2021)
    details: *silhouette
    tags: *network
    departures: [{text: *projected, below: {length: 512}}]

  xshapeenc_released:
    title: XShapeEnc (FreqProp + Comp2Real, released)
    <<: &method {role: method, citation: *paper}
    form_of: xshapeenc_mag
    departures: [&unit_frame {text: in the unit frame, tasks: *placed}]
  xshapeenc:
    title: XShapeEnc (FreqProp + Comp2Real)
    <<: *method
    tags: [leaderboard]
    form_of: xshapeenc_mag
    departures: [*unit_frame]
  xshapeenc_freqprop_mag:
    title: XShapeEnc (FreqProp + Mag.)
    <<: *method
    tags: [leaderboard]
    form_of: xshapeenc_mag
  # The form that the paper itself puts first in retrieval holds the method's row.
  xshapeenc_mag: {title: XShapeEnc (Mag.), <<: *method, tags: [leaderboard, shortlist]}
  xshapeenc_pose_released: {title: "XShapeEnc (pose, released)", <<: *method}
  xshapeenc_pose: {title: "XShapeEnc (pose, equations)", <<: *method}
  xshapeenc_joint_released: {title: "XShapeEnc (joint, released)", <<: *method}
  xshapeenc_joint_released_xy: {title: "XShapeEnc (joint, released, x and y only)", <<: *method}
  xshapeenc_joint: {title: "XShapeEnc (joint, equations)", <<: *method}
  xshapeenc_addition_released: {title: Addition (released), <<: *method, tags: [fused]}
  xshapeenc_addition: {title: Addition (equations), <<: *method, tags: [fused]}
  xshapeenc_concatenation_released: {title: Concatenation (released), <<: *method, tags: [fused]}
  xshapeenc_concatenation: {title: Concatenation (equations), <<: *method, tags: [fused]}

  region_properties:
    title: Region properties and Hu moments
    role: other
    citation: scikit-image's regionprops, and Hu (1962)
    details: Exact, and without orientation
    tags: [leaderboard, shortlist]
    departures: [no sizes]
    tuned_on: &all_tuning [yan_buildings, caltech101_silhouettes, mpeg7, polygons]
  cellprofiler_zernike:
    title: CellProfiler's Zernike features
    role: other
    citation: CellProfiler's MeasureObjectSizeShape
    details: Exact integrals in place of sums over pixels
    tags: [leaderboard, shortlist]
    tuned_on: *all_tuning
  nuftspec:
    title: NUFTspec's spectrum
    role: other
    citation: NUFTspec, by Mai et al. (2023), arXiv:2209.15458
    tags: [leaderboard]
    departures: [magnitudes in place of its MLP]
    tuned_on: *all_tuning
  signed_distance:
    title: Signed distances
    role: other
    citation: Geo2Vec, by Chu and Shahabi (2025), arXiv:2508.19305
    tags: [leaderboard, shortlist]
    departures: ["Geo2Vec's field with ring magnitudes, no network"]
    tuned_on: *all_tuning
  efficientnet_lite0:
    title: EfficientNet-Lite0
    role: other
    citation: Tan and Le (2019)
    details: *silhouette
    tags: *network
    departures: [{text: *projected, below: {length: 1280}}]
    ranked_at: {length: 1280}
  dinov2:
    title: DINOv2
    role: other
    citation: Oquab et al. (2024), arXiv:2304.07193
    details: *silhouette
    tags: *network
    departures: [{text: *projected, below: {length: 384}}]

  xshapeenc_invariant:
    title: InvariantEnc
    role: ours
    tags: [leaderboard, shortlist]
    form_of: xshapeenc_invariant2
    tuned_on: [mpeg7]
    tuning: >-
      It was tuned on half of MPEG-7's classes, while scores on 750 of Mendeley's 90,000 images
      were watched.
  xshapeenc_invariant2:
    title: InvariantEnc 2
    role: ours
    tags: [leaderboard, shortlist]
    tuned_on: &seven
      [mendeley_9k, eth80, bbbc010, osteosarcoma, yan_buildings, caltech101_silhouettes, mpeg7]
    tuning: Its design saw scores on all of the first seven sets, so each counts as tuned on.
  invariant2_dinov2:
    title: InvariantEnc 2 + DINOv2
    role: ours
    details: The two codes side by side, each at unit length
    tags: *network
    tuned_on: *seven
    tuning: >-
      It has no setting of its own, but the pair was picked after a trial on sets outside the
      first seven, which may include the thirteen.
  xshapeenc_relation: {title: Relation features of pairs, role: ours}

  one_shape: {title: One shape for all (released; control), role: control}
  size_distance: {title: Sizes and distance (control), role: control}
  blind: {title: Blind (control), role: control}
