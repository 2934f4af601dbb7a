#!/bin/sh
# run.sh BUILD: the logic tests on other SQLites and other processors, and the Windows build.
# What is built from SQLite's amalgamations is cached.
set -eu

build=$1
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom
ext/packages/need.sh libsqlite3-dev libxxhash-dev nodejs npm qemu-user gcc-mingw-w64-x86-64-win32 \
  gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-s390x-linux-gnu libc6-dev-s390x-cross

# compile SQLITE COMPILER: prints the folder of that SQLite's shared library.
compile() {
  folder=$cache/$1/$2
  if [ ! -f "$folder/libsqlite3.so.0" ]; then
    mkdir -p "$folder"
    "$2" -w -shared -fPIC -DSQLITE_ENABLE_JSON1 -Wl,-soname,libsqlite3.so.0 -o "$folder/partial" \
      "$cache/$1/sqlite3.c" -lm
    mv "$folder/partial" "$folder/libsqlite3.so.0"
  fi
  echo "$folder"
}

scripts() {
  for name in "$@"; do echo "tests/logic/$name.test"; done
}

for version in 3.29 3.31 3.53; do ext/packages/fetch-sqlite.sh $version >/dev/null; done
make -s BUILD="$build" all "$build/runner" "$build/search"
make -s BUILD="$build/new-headers" CPPFLAGS="-I$cache/3.53" all
quick=$(find tests/logic -name '*.test' ! -name 'rates*' | sort)

for pair in "3.31 $build/new-headers" "3.53 $build" "3.53 $build/new-headers"; do
  echo "SQLite ${pair% *}, the library in ${pair#* }"
  # shellcheck disable=SC2086 # a list of files
  LD_LIBRARY_PATH=$(compile "${pair% *}" cc) BLOOM_LIBRARY=${pair#* }/bloom "$build/runner" $quick
  LD_LIBRARY_PATH=$(compile "${pair% *}" cc) BLOOM_LIBRARY=${pair#* }/bloom "$build/search" 10
done

echo "SQLite 3.29 is refused"
LD_LIBRARY_PATH=$(compile 3.29 cc) BLOOM_LIBRARY=$build/bloom "$build/runner" 2>&1 |
  grep 'needs SQLite 3.31.0 or later, and this is 3.29'

# xxhash.h is the same for every processor, but its neighbours in the system's folder are not.
mkdir -p "$build/include"
cp "$(CC=cc ext/packages/find-xxhash.sh)" "$cache"/3.53/sqlite3*.h "$build/include"

for processor in aarch64 s390x; do
  echo "$processor, under qemu"
  compiler=$processor-linux-gnu-gcc
  sqlite=$(compile 3.53 "$compiler")
  make -s BUILD="$build/$processor" CC="$compiler" CPPFLAGS="-I$build/include" \
    SQLITE="$sqlite/libsqlite3.so.0" all "$build/$processor/runner"
  # shellcheck disable=SC2046 # a list of files
  BLOOM_LIBRARY=$build/$processor/bloom "qemu-$processor" -L "/usr/$processor-linux-gnu" \
    -E LD_LIBRARY_PATH="$sqlite" "$build/$processor/runner" \
    $(scripts golden keys sizing options parquet counting damage sets golden_2 equal_keys \
      parquet_types lists index matches search search_substrings)
done

echo "Windows, compiled only"
make -s BUILD="$build/windows" CC=x86_64-w64-mingw32-gcc CPPFLAGS="-I$build/include" CFLAGS="-O2 -Wall -Werror"
x86_64-w64-mingw32-objdump -p "$build/windows/bloom.dll" | grep -c '\] sqlite3_bloom\(_files\)\?_init$' | grep -qx 2
