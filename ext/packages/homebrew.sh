#!/bin/sh
# On a Mac, prints the folders of Homebrew's SQLite, xxHash and cmocka, as far as they are installed.
# No compiler looks there by itself, and Apple's own SQLite cannot load extensions.
set -eu

[ "$(uname -s)" = Darwin ] || exit 0
prefix=$(PATH=$PATH:/opt/homebrew/bin:/usr/local/bin && brew --prefix 2>/dev/null) || exit 0
for name in sqlite xxhash cmocka; do
  [ ! -d "$prefix/opt/$name" ] || echo "$prefix/opt/$name"
done
