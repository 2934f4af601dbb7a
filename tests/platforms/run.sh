#!/bin/sh
# run.sh BUILD: the logic tests on other SQLites and other platforms.
# With -Og, SQLite builds nearly as fast as with -O0, and runs twice as fast.
set -eu

build=$1
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sqlite-bloom
tests/platforms/prepare.sh

compile() { tests/platforms/sqlite.sh "$1" -Og; }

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
  LD_LIBRARY_PATH=$(compile "${pair% *}") BLOOM_LIBRARY=${pair#* }/bloom "$build/runner" $quick
  LD_LIBRARY_PATH=$(compile "${pair% *}") BLOOM_LIBRARY=${pair#* }/bloom "$build/search" 8
done

echo "SQLite 3.29 is refused"
LD_LIBRARY_PATH=$(compile 3.29) BLOOM_LIBRARY=$build/bloom "$build/runner" 2>&1 |
  grep 'needs SQLite 3.31.0 or later, and this is 3.29'

for target in aarch64-linux-gnu s390x-linux-gnu x86_64-linux-musl; do
  echo "$target"
  # shellcheck disable=SC2046 # a list of files
  tests/platforms/on.sh $target "$build" runner $(scripts everywhere format_1 format_2 format_3 format_4 format_5 \
    format_1_results format_2_results format_3_results format_4_results format_2_followers format_2_utf16 \
    keys equal_keys sizing options counting damage sets parquet parquet_types \
    lists index matches search search_substrings text search_box)
done

echo "Windows, under wine"
# shellcheck disable=SC2086 # a list of files
tests/platforms/on.sh x86_64-w64-mingw32 "$build" runner $quick
tests/platforms/on.sh x86_64-w64-mingw32 "$build" faults loading
