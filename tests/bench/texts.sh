#!/usr/bin/env bash
# texts.sh code|prose: prints real text from one of Debian's packages, which it unpacks once into a
# cache and does not install. `code` is Go's source files, with a zero byte after each. `prose` is the
# GNU Collaborative International Dictionary of English.
set -euo pipefail

unpack() {
  apt-get -qq download "$1" >&2
  dpkg -x ./*.deb .
}

code() {
  unpack "$(apt-cache depends golang-src | sed -n 's/.*Depends: //p')"
  find usr -name '*.go' -type f -print0 | LC_ALL=C sort -z | xargs -0 sed -sz 's/$/\x00/'
}

prose() {
  unpack dict-gcide
  zcat usr/share/dictd/gcide.dict.dz
}

folder=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/texts
if [ ! -s "$folder/$1" ]; then
  rm -rf "$folder/package"
  mkdir -p "$folder/package"
  cd "$folder/package"
  if [ "$1" = code ]; then code >text; else prose >text; fi
  mv text "$folder/$1"
  rm -r "$folder/package"
fi
cat "$folder/$1"
