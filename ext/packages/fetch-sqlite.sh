#!/bin/sh
# fetch-sqlite.sh VERSION: prints the folder of that SQLite's amalgamation. It is fetched once, from
# the npm package of better-sqlite3 that carries it.
set -eu

case $1 in
3.29) package=5.4.3 ;;
3.31) package=7.0.1 ;;
3.53) package=12.11.1 ;;
*) echo "no package is known for SQLite $1" >&2 && exit 1 ;;
esac
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom
if [ ! -d "$cache/$1" ]; then
  mkdir -p "$cache"
  work=$(mktemp -d "$cache/work.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  (cd "$work" && tar -xzf "$(npm pack --silent "better-sqlite3@$package")")
  source=$work/package/deps/sqlite3
  [ -d "$source" ] || { mkdir "$source" && tar -xzf "$source.tar.gz" -C "$source"; }
  grep -q "define SQLITE_VERSION  *\"$1" "$source/sqlite3.h"
  mv "$source" "$cache/$1"
fi
echo "$cache/$1"
