#!/bin/sh
# need.sh [--check] PACKAGE...
# Makes sure that what these Debian packages provide is here, however it was installed. On Debian
# and Ubuntu it installs what is missing, saying so first. Elsewhere, and with --check, it prints
# the line to run, and fails.
set -eu

has_header() {
  # shellcheck disable=SC2086 # CC may carry flags
  printf '#include <%s>\n' "$1" | ${CC:-cc} -E -x c - >/dev/null 2>&1
}

is_here() {
  case $1 in
  libsqlite3-dev) has_header sqlite3ext.h ;;
  libxxhash-dev) has_header xxhash.h ;;
  libcmocka-dev) has_header cmocka.h ;;
  wamerican) [ -r /usr/share/dict/words ] ;;
  python3-xxhash) "${PYTHON:-/usr/bin/python3}" -c 'import xxhash' 2>/dev/null ;;
  python3-pytest) "${PYTHON:-/usr/bin/python3}" -c 'import pytest' 2>/dev/null ;;
  emscripten) command -v emcc >/dev/null ;;
  nodejs) command -v node >/dev/null ;;
  sqlite3 | npm | clang | clang-format | clang-tidy | shellcheck | esbuild | chromium) command -v "$1" >/dev/null ;;
  *) dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q 'ok installed' ;;
  esac
}

# The same packages, as Fedora and Homebrew call them.
advise() {
  if command -v dnf >/dev/null; then
    echo "sudo dnf install$1" | sed 's/libsqlite3-dev/sqlite-devel/; s/libxxhash-dev/xxhash-devel/
      s/libcmocka-dev/libcmocka-devel/; s/sqlite3/sqlite/; s/wamerican/words/'
  elif command -v brew >/dev/null; then
    echo "brew install$1" | sed 's/libsqlite3-dev/sqlite/; s/libxxhash-dev/xxhash/
      s/libcmocka-dev/cmocka/; s/sqlite3/sqlite/; s/python3-/python-/g'
  else
    echo "sudo apt-get install$1"
  fi
}

install=yes
if [ "$1" = --check ]; then
  install=no
  shift
fi
missing=
for package in "$@"; do
  is_here "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
if [ $install = no ] || ! command -v apt-get >/dev/null || ! command -v "${as_root:-env}" >/dev/null; then
  printf 'Missing:%s. Run this, or its like on your system:\n  %s\n' "$missing" "$(advise "$missing")" >&2
  exit 1
fi
echo "Installing with apt-get:$missing"
$as_root apt-get -qq update
# shellcheck disable=SC2086 # a list of words
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends $missing >/dev/null
