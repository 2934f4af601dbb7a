#!/bin/sh
# Installs the npm tools of package.json into a cache, once, and prints their node_modules folder.
set -eu

ext/packages/need.sh nodejs npm >&2
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/tools
if ! cmp -s tests/lint/package.json "$cache/installed"; then
  mkdir -p "$cache"
  cp tests/lint/package.json "$cache"
  (cd "$cache" && npm install --silent --ignore-scripts && cp package.json installed) >&2
fi
echo "$cache/node_modules"
