lib_sources += files(
  'ber_curve.c', 'clusters.c', 'contest.c', 'covariance.c', 'design.c', 'diversity.c', 'laws.c',
  'pairwise.c', 'product_distance.c', 'quadrature.c', 'rules.c', 'search.c', 'shapes.c', 'space.c',
  'study.c', 'walk.c',
)
