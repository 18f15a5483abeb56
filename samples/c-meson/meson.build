project('greeter', 'c', version: '1.2.0', license: 'MIT', meson_version: '>=0.60')

datadir = get_option('prefix') / get_option('datadir')
greet = shared_library('greet', 'greet.c', install: true)
greeter = executable(
  'greeter',
  'main.c',
  c_args: '-DDATADIR="@0@"'.format(datadir),
  link_with: greet,
  install: true,
)
install_data('greeting.txt', install_dir: datadir)

test('greets', greeter, args: files('greeting.txt'))
