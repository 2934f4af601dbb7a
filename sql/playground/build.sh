#!/bin/sh
# build.sh BUILD: makes BUILD/playground/index.html, one file with the styles, the scripts, and SQLite
# with the extension as WebAssembly.
set -eu

here=$(dirname "$0")
work=$1/playground
ext/packages/need.sh libxxhash-dev emscripten esbuild nodejs npm
sqlite=$(ext/packages/fetch-sqlite.sh 3.53)
export NODE_PATH=/usr/share/nodejs # Debian's emscripten finds its own modules there

# Of the system's headers, only xxhash.h suits WebAssembly.
mkdir -p "$work/include"
cp "$(CC=cc ext/packages/find-header.sh xxhash.h)" "$work/include"

[ -f "$work/sqlite3.o" ] || emcc -Oz -w -c -o "$work/sqlite3.o" "$sqlite/sqlite3.c" -DSQLITE_THREADSAFE=0 \
  -DSQLITE_OMIT_LOAD_EXTENSION -DSQLITE_TEMP_STORE=3 -DSQLITE_ENABLE_MATH_FUNCTIONS -DSQLITE_EXTRA_INIT=playground_init

exports=_malloc,_free,_playground_open,_playground_start_clock,_playground_start_trace,_playground_end_trace
for name in close free complete prepare_v2 step finalize errmsg bind_blob bind_parameter_count bind_parameter_name \
  column_count column_name column_type column_blob column_text column_bytes; do
  exports=$exports,_sqlite3_$name
done
emcc -Os -o "$work/sqlite.js" -DSQLITE_CORE -ffp-contract=off -I"$sqlite" -I"$work/include" \
  "$work/sqlite3.o" "$1/sqlite-bloom.c" "$here/engine.c" "$here/series.c" \
  -sMODULARIZE -sEXPORT_NAME=createSqlite -sSINGLE_FILE -sENVIRONMENT=web -sALLOW_MEMORY_GROWTH \
  -sEXPORTED_FUNCTIONS="$exports" -sEXPORTED_RUNTIME_METHODS=UTF8ToString

esbuild --log-level=warning --bundle --format=iife --outfile="$work/page.js" "$here/main.js"
ext/packages/notice.sh >"$work/NOTICE"
sed -e "/<style>/r $here/style.css" -e "/<script id=\"sqlite\">/r $work/sqlite.js" \
  -e "/<script id=\"page\">/r $work/page.js" -e "/<script id=\"notice\"/r $work/NOTICE" \
  "$here/page.html" >"$work/index.html"
echo "Open $work/index.html in a browser."
