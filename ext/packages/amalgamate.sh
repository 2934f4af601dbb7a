#!/bin/sh
# amalgamate.sh SOURCE...: writes the library as one C file, in which all but the entry points is
# static. Each of our headers is put in where it is first included.
set -eu

cat <<'END'
/* sqlite-bloom in one file. It is generated: change the sources, not this.
 * Compile it with -DSQLITE_CORE -ffp-contract=off, where sqlite3.h, sqlite3ext.h and xxhash.h can be
 * found, and link with -lm. Without -DSQLITE_CORE it makes the loadable library. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE
#endif
#ifndef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif
END

awk '
function put(path,    line, folder, included) {
  while (sub(/[a-z]+\/\.\.\//, "", path)) {}
  if (path in done) return
  done[path] = 1
  print "\n/* ---- " path " ---- */"
  folder = path
  sub(/[^\/]*$/, "", folder)
  while ((getline line < path) > 0) {
    if (line ~ /^#include "/) {
      split(line, included, "\"")
      put(folder included[2])
      continue
    }
    if (path ~ /\.h$/ && line ~ /^[A-Za-z][A-Za-z0-9_ ]*[ *]bloom_[a-z0-9_]*\(/ && line !~ /^(static|BLOOM_INLINE) /)
      line = "static " line
    if (line ~ /^extern const [A-Za-z0-9_]* bloom_/) sub(/extern/, "static", line)
    sub(/^const [A-Za-z0-9_]* bloom_/, "static &", line)
    print line
  }
  close(path)
}
BEGIN { for (i = 1; i < ARGC; i++) put(ARGV[i]) }
' "$@"
