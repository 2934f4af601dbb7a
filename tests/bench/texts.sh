#!/usr/bin/env bash
# Unpacks real text from Debian's packages into a cache folder, once, and prints that folder's name.
# It installs nothing. `code` has Go's source files, each ended by a zero byte, and `prose` has
# Webster's dictionary of 1913.
set -euo pipefail

folder=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/texts
if [ ! -s "$folder/prose" ]; then
  mkdir -p "$folder/packages"
  cd "$folder/packages"
  go=$(apt-cache depends golang-src | sed -n 's/.*Depends: //p')
  apt-get -qq download "$go" dict-gcide >&2
  for package in *.deb; do dpkg -x "$package" .; done
  find usr -name '*.go' -type f -print0 | LC_ALL=C sort -z | xargs -0 sed -sz '$s/$/\x00/' >../code
  zcat usr/share/dictd/gcide.dict.dz >prose
  mv prose ..
  rm -r "$folder/packages"
fi
echo "$folder"
