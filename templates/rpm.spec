# The files are installed as the project's own tools made them: not stripped, rewritten or compiled.
%global debug_package %{nil}
%global __os_install_post %{nil}
%global _build_id_links none
# Fedora's compiler flags add debugging data, which holds the path of the build.
%undefine _auto_set_build_flags
# Bundled libraries serve this package alone. Only the system's shared libraries are required.
%global __requires_exclude ^(/|(cmake|mvn|nodejs|npm|osgi|perl|pkgconfig|python[0-9.]*(dist)?)[(]|.*musl|.*-[0-9a-f]{8}[.-])
%global __requires_exclude_from /prebuilds/

Name:           {{name}}
Epoch:          {{epoch}}
Version:        {{version}}
Release:        {{revision}}%{?dist}
Summary:        {{summary}}
License:        {{license}}
Group:          {{section}}
URL:            {{homepage}}
Packager:       {{maintainer}}
Source0:        {{source}}
Source1:        {{signature}}
Source2:        {{licenses}}
Source3:        {{key}}
{{architecture}}
AutoProv:       no

{{build-requires}}

{{requires}}

{{provides}}

%description
{{description}}

%prep
gpg --dearmor < "%{_sourcedir}/{{key}}" > key.gpg && gpgv --keyring ./key.gpg "%{SOURCE1}" "%{SOURCE0}" && rm key.gpg || exit 1
%setup -q -n {{folder}}

%build
{{installer}}

%install
{{installer}} --no-update --prefix {{prefix}} --destdir "%{buildroot}"
(cd "%{buildroot}{{prefix}}" && find . \( -path ./lib/{{name}} -prune -o ! -type d \) \
  -printf '"{{prefix}}/%%P"\n') > .source-release/files
cp -p "%{SOURCE2}" .source-release/{{licenses}}

%check
{{test}}

%files -f .source-release/files
{{files}}
%license .source-release/{{licenses}}

%changelog
* {{date}} {{maintainer}} - {{full-version}}
- Package release {{version}}
