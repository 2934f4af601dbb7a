#!/bin/sh
# sqlite.sh VERSION OPTIMIZATION: prints the folder of that SQLite's shared library, which is built once.
set -eu

source=$(ext/packages/fetch-sqlite.sh "$1")
folder=$source/cc$2
if [ ! -f "$folder/libsqlite3.so.0" ]; then
  mkdir -p "$folder"
  cc "$2" -w -shared -fPIC -DSQLITE_ENABLE_JSON1 -Wl,-soname,libsqlite3.so.0 -o "$folder/partial" \
    "$source/sqlite3.c" -lm
  mv "$folder/partial" "$folder/libsqlite3.so.0"
fi
echo "$folder"
