# With -Dfuzz=true each target is a libFuzzer program. Otherwise it only replays the files that it
# is given. Either way the tests run it on its seeds.
foreach name, dependencies : fuzz_targets
  fuzzing = get_option('fuzz')
  program = executable('fuzz_' + name, 'fuzz_' + name + '.c', fuzzing ? [] : 'replay.c',
    dependencies: [dependencies, math_dep],
    link_args: fuzzing ? '-fsanitize=fuzzer' : [],
  )
  test(name, program,
    args: [fuzzing ? '-runs=0' : [], meson.current_source_dir() / 'seeds' / name],
    suite: 'fuzz',
    env: test_env,
  )
endforeach
