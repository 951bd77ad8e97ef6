lib_sources += files('decoder.c', 'exhaustive.c', 'forms.c')
kernel_sources += files(
  'alamouti.c', 'alamouti_plan.c', 'batch.c', 'cells.c', 'combiner.c', 'ep.c', 'hypotheses.c',
  'kbest.c', 'linear.c', 'ml.c', 'ordering.c', 'output.c', 'soft_search.c', 'sphere.c', 'staged.c',
  'system.c', 'tree.c',
)
