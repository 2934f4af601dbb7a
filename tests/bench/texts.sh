#!/usr/bin/env bash
# texts.sh code|prose: prints real text from Debian's packages, which it unpacks once into a cache and
# does not install. `code` is Go's source files, with a zero byte after each. `prose` is the GNU
# Collaborative International Dictionary of English.
set -euo pipefail

folder=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/texts
if [ ! -s "$folder/prose" ]; then
  mkdir -p "$folder/packages"
  cd "$folder/packages"
  go=$(apt-cache depends golang-src | sed -n 's/.*Depends: //p')
  apt-get -qq download "$go" dict-gcide >&2
  for package in *.deb; do dpkg -x "$package" .; done
  find usr -name '*.go' -type f -print0 | LC_ALL=C sort -z | xargs -0 sed -sz 's/$/\x00/' >../code
  zcat usr/share/dictd/gcide.dict.dz >prose
  mv prose ..
  rm -r "$folder/packages"
fi
cat "$folder/$1"
