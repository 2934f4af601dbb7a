#!/bin/sh
# need.sh [--check] PACKAGE...
# Makes sure that what these Debian packages provide is here, however it was installed. On Debian
# and Ubuntu it installs what is missing, saying so first. Elsewhere, and with --check, it prints
# the line to run, and fails.
set -eu

here=$(dirname "$0")
system=$(uname -s)
compiler=${CC:-cc}
for folder in $("$here/homebrew.sh"); do
  compiler="$compiler -I$folder/include"
  PATH=$folder/bin:$PATH
done

has_header() {
  printf '#include "%s"\n' "$1" | $compiler -E -x c - >/dev/null 2>&1
}

is_here() {
  case $1 in
  libsqlite3-dev) has_header "$here/../host/api.h" ;; # which refuses headers that will not do
  libxxhash-dev) has_header xxhash.h ;;
  libcmocka-dev) has_header cmocka.h ;;
  sqlite3) sqlite3 :memory: .help 2>&1 | grep -q '^\.load ' ;;
  wamerican) [ -r /usr/share/dict/words ] ;;
  python3-xxhash | python3-pytest) "${PYTHON:-/usr/bin/python3}" -c "import ${1#python3-}" 2>/dev/null ;;
  emscripten) command -v emcc >/dev/null ;;
  nodejs) command -v node >/dev/null ;;
  npm | clang | clang-format | clang-tidy | shellcheck | esbuild | chromium | firefox-esr) command -v "$1" >/dev/null ;;
  *) dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q 'ok installed' ;;
  esac
}

# Homebrew's Python takes packages only in a virtual environment.
advise_on_a_mac() {
  formulas=$(printf '%s\n' "$@" |
    sed 's/.*sqlite3.*/sqlite/; s/^python3-.*/python/; s/^lib\(.*\)-dev$/\1/' | sort -u | xargs)
  modules=$(printf '%s\n' "$@" | sed -n 's/^python3-//p' | xargs)
  echo "brew install $formulas"
  [ -z "$modules" ] ||
    echo "\$(brew --prefix)/bin/python3 -m venv build/venv && . build/venv/bin/activate && pip install $modules"
}

# The same packages, as each system calls them.
advise() {
  if [ "$system" = Darwin ]; then
    advise_on_a_mac "$@"
  elif command -v dnf >/dev/null; then
    echo "sudo dnf install $*" | sed 's/libsqlite3-dev/sqlite-devel/; s/libxxhash-dev/xxhash-devel/
      s/libcmocka-dev/libcmocka-devel/; s/sqlite3/sqlite/; s/wamerican/words/'
  elif command -v apk >/dev/null; then
    echo "apk add $*" | sed 's/ lib/ /g; s/sqlite3/sqlite/g; s/python3-/py3-/g; s/wamerican/words/'
  else
    echo "sudo apt-get install $*"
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
# shellcheck disable=SC2086 # a list of words
set -- $missing

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
if [ $install = no ] || [ "$system" = Darwin ] || ! command -v apt-get >/dev/null ||
  ! command -v "${as_root:-env}" >/dev/null; then
  echo "Missing: $*. Run this, or its like on your system:" >&2
  advise "$@" | sed 's/^/  /' >&2
  [ "$system" != Darwin ] ||
    echo "That takes Homebrew. Apple's own SQLite and Python cannot load extensions." >&2
  exit 1
fi
echo "Installing with apt-get: $*"
$as_root apt-get -qq update
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "$@" >/dev/null
