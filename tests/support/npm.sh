#!/bin/sh
# npm.sh PACKAGE_JSON NAME [COMMAND]: installs those npm packages into a cache of this name, and prints
# its node_modules folder. COMMAND then compiles what must be compiled. Both happen again only if the
# list changes.
set -eu

ext/packages/need.sh nodejs npm >&2
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/$2
if ! cmp -s "$1" "$cache/installed"; then
  mkdir -p "$cache"
  cp "$1" "$cache/package.json"
  cd "$cache"
  npm install --silent --ignore-scripts >&2
  # Against the headers of the Node that is here, where it has them, and unoptimized, to be quick.
  prefix=$(node -p 'path.resolve(process.execPath, "../..")')
  [ ! -d "$prefix/include/node" ] || export npm_config_nodedir="$prefix"
  CFLAGS=-O0 CXXFLAGS=-O0 JOBS=2 sh -c "${3:-}" >build.log 2>&1 || { tail -n 40 build.log >&2 && exit 1; }
  cp package.json installed
fi
echo "$cache/node_modules"
