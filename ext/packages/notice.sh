#!/bin/sh
# Writes the notice that goes with a binary. xxHash is compiled in, so its licence is taken from the
# very header that the compiler uses.
set -eu

header=$("$(dirname "$0")/find-header.sh" xxhash.h)
printf 'sqlite-bloom contains xxHash, under this licence:\n\n'
sed -n '1,/\*\//s/^ \* \{0,1\}//p' "$header" | grep -A 1000 '^xxHash'

# A DLL also contains parts of mingw-w64's C library. Debian keeps their licences here.
mingw=/usr/share/doc/mingw-w64-common/copyright
if [ -r $mingw ] && ${CC:-cc} -dumpmachine | grep -q mingw; then
  printf '\nOn Windows it also contains parts of mingw-w64, under these licences:\n\n'
  awk -v RS= -v ORS='\n\n' '/^(Files: (\*|mingw-w64-crt\/(gdtoa|math))|License: ZPL)/' $mingw
fi
