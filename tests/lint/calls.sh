#!/bin/sh
# calls.sh OBJECT...: checks that no files of ext/ need each other, however indirectly, so that they
# can be read from the bottom up. tsort names the files of each loop.
set -eu

nm -A -g "$@" | awk '
  { file = $1; sub(/:.*/, "", file) }
  $(NF - 1) == "U" { uses[file " " $NF] = 1; next }
  $NF ~ /^_?bloom_/ { defined_in[$NF] = file }
  END {
    for (use in uses) {
      split(use, part, " ")
      if (part[2] in defined_in) print part[1], defined_in[part[2]]
    }
  }' | tsort >/dev/null
