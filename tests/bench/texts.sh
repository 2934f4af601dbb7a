#!/usr/bin/env bash
# texts.sh code|prose|russian|german: prints real text from Debian's packages, which it unpacks once
# into a cache and does not install. `code` is Go's source files, with a zero byte after each. `prose` is
# the GNU Collaborative International Dictionary of English. The others are sayings and manual pages.
set -euo pipefail

unpack() {
  apt-get -qq download "$@" >&2
  for package in ./*.deb; do dpkg -x "$package" .; done
}

code() {
  unpack "$(apt-cache depends golang-src | sed -n 's/.*Depends: //p')"
  find usr -name '*.go' -type f -print0 | LC_ALL=C sort -z | xargs -0 sed -sz 's/$/\x00/'
}

prose() {
  unpack dict-gcide
  zcat usr/share/dictd/gcide.dict.dz
}

# A line of markup ends a paragraph. A paragraph that repeats, such as a licence, is printed once.
language() {
  unpack "fortunes-$1" "manpages-$1" "manpages-$1-dev"
  find usr/share/games usr/share/man -type f ! -name '*.dat' -print0 | LC_ALL=C sort -z | xargs -0 zcat -f |
    LC_ALL=C sed -E "s/\r$//; s/^[.'%].*//; s/\\\\f[BIRP]//g; s/\\\\-/-/g" |
    LC_ALL=C awk -v RS= -v ORS='\n\n' '!seen[$0]++'
}

folder=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom/texts
if [ ! -s "$folder/$1" ]; then
  rm -rf "$folder/package"
  mkdir -p "$folder/package"
  cd "$folder/package"
  case $1 in
  code) code ;;
  prose) prose ;;
  russian) language ru ;;
  german) language de ;;
  esac >text
  mv text "$folder/$1"
  rm -r "$folder/package"
fi
cat "$folder/$1"
