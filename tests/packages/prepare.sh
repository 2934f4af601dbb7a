#!/bin/sh
# Installs what the package tests use. better-sqlite3 compiles for minutes, so the npm packages are
# kept in a cache, by the contents of package.json.
set -eu

ext/packages/need.sh sqlite3 git pkg-config python3-pytest python3-venv python3-apsw \
  python3-distributed python3-alembic python3-django nodejs npm g++
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/node
cmp -s tests/packages/package.json "$cache/installed" && exit 0
mkdir -p "$cache"
cp tests/packages/package.json "$cache"
cd "$cache"
# Against the headers of the Node that is here, where it has them, and unoptimized, to be quick.
prefix=$(node -p 'path.resolve(process.execPath, "../..")')
[ ! -d "$prefix/include/node" ] || export npm_config_nodedir="$prefix"
npm install --silent --ignore-scripts
CFLAGS=-O0 CXXFLAGS=-O0 JOBS=2 npm run --silent --prefix node_modules/better-sqlite3 build-release >build.log 2>&1 ||
  { tail -n 40 build.log && exit 1; }
cp package.json installed
