lib_sources += files(
  'builder.c', 'code.c', 'diagonal.c', 'dispersion.c', 'precoded_ostbc.c', 'repeated_ostbc.c',
  'repeated_sfbc.c', 'row_repeated.c', 'threaded.c', 'uncoded.c',
)
