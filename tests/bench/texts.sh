#!/usr/bin/env bash
# texts.sh packages|code|prose|russian|german|chinese: prints real text from Debian, which it unpacks once into
# a cache and does not install. `packages` has the name, home page, summary and description of each package, and
# `code` has Go's source files; a zero byte follows each of those. `prose` is the GNU Collaborative International
# Dictionary of English. The others are sayings and manual pages.
set -euo pipefail

unpack() {
  apt-get -qq download "$@" >&2
  for package in ./*.deb; do dpkg -x "$package" .; done
}

# The long descriptions are in a list that apt may not have, so this fetches lists of its own.
packages() {
  mkdir -p lists/partial
  apt-get -qq -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD" -o Acquire::Languages=en update >&2
  /usr/lib/apt/apt-helper cat-file lists/*_Translation-en* lists/*_Packages* | LC_ALL=C awk '
    /^[^ ]/ { field = $1; value = substr($0, length($1) + 2) }
    /^Package:/ { name = value; page = "" }
    /^Homepage:/ { page = value }
    /^Description-md5:/ { sum = value }
    /^Description-en:/ { summaries[sum] = value; bodies[sum] = "" }
    /^ / && field == "Description-en:" { bodies[sum] = bodies[sum] ($0 == " ." ? "" : substr($0, 2)) "\n" }
    /^Filename:/ { is_package = 1 }
    /^$/ && is_package && sum in summaries && !seen[name]++ {
      printf "%s%c%s%c%s%c%s%c", name, 0, page, 0, summaries[sum], 0, bodies[sum], 0
    }'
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
  unpack "$@"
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
  packages) packages ;;
  code) code ;;
  prose) prose ;;
  russian) language fortunes-ru manpages-ru manpages-ru-dev ;;
  german) language fortunes-de manpages-de manpages-de-dev ;;
  chinese) language fortunes-zh manpages-zh ;;
  esac >text
  mv text "$folder/$1"
  rm -r "$folder/package"
fi
cat "$folder/$1"
