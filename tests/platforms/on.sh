#!/bin/sh
# on.sh TARGET BUILD PROGRAM [ARGUMENT...]: builds the library and a test program for another
# platform, such as aarch64-linux-gnu, and runs it there. PACKAGED names a library to test instead.
set -eu

target=$1
build=$2/$1
program=$build/$3
shift 3
sqlite=$(ext/packages/fetch-sqlite.sh 3.53)
if [ ! -f "$sqlite/$target.o" ]; then
  "$target-gcc" -Og -w -c -o "$sqlite/$target.partial" "$sqlite/sqlite3.c"
  mv "$sqlite/$target.partial" "$sqlite/$target.o"
fi

# xxhash.h is the same for every platform, but its neighbours in the system's folder are not.
mkdir -p "$build/include"
cp "$(CC=cc ext/packages/find-header.sh xxhash.h)" "$sqlite"/sqlite3*.h "$build/include"
case $target in *-mingw32) system="-static -pthread" ;; *) system=-lm ;; esac
make -s -j2 BUILD="$build" CC="$target-gcc" CPPFLAGS="-I$build/include" CFLAGS="-O2 -Wall -Werror" \
  SQLITE="$sqlite/$target.o $system" ${PACKAGED:+LIBRARY="$PACKAGED" --old-file="$PACKAGED"} all "$program"

# The library is loaded by a path that is not ASCII.
mkdir -p "$build/é花"
cp "${PACKAGED:-$(echo "$build"/bloom.*)}" "$build/é花"
export BLOOM_LIBRARY="$build/é花/bloom"

case $target in
*-mingw32)
  # Without those two libraries, wine does not offer to download Mono and Gecko.
  LC_ALL=C.UTF-8 WINEPREFIX=$(dirname "$sqlite")/wine WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml= \
    wine "$program.exe" "$@"
  ;;
"$(uname -m)"-*) "$program" "$@" ;;
*) "qemu-${target%%-*}" -L "/usr/$target" "$program" "$@" ;;
esac
