#!/usr/bin/env bash
# units.sh OBJECT...: takes x.c and x.h of ext/ as one unit, and checks two things.
#
# 1. No units need each other, however indirectly, by an include or by a call. So they can be read
#    from the bottom up. tsort names the units of each circle.
# 2. If there is an x.c, it defines every function that x.h declares.
set -euo pipefail

# Prints "defines UNIT SYMBOL" and "uses UNIT SYMBOL".
symbols() {
  nm -A -g "$@" | sed -n 's/^.*\/\(ext\/[^:]*\)\.o:.* \(.\) _\{0,1\}\(bloom_[a-z0-9_]*\)$/\2 \1 \3/p' |
    sed -e 's/^U /uses /' -e 's/^. /defines /'
}

# Prints "includes UNIT UNIT" and "declares UNIT FUNCTION".
sources() {
  find ext -name '*.[ch]' -exec awk '
    FNR == 1 { unit = folder = FILENAME; sub(/\.[ch]$/, "", unit); sub(/[^\/]*$/, "", folder) }
    /^#include "/ {
      path = folder substr($2, 2, length($2) - 4)
      while (sub(/[a-z]+\/\.\.\//, "", path)) continue
      print "includes", unit, path
    }
    FILENAME ~ /\.h$/ && /^[A-Za-z]/ && !/^(static|BLOOM_INLINE) / && match($0, /bloom_[a-z0-9_]*\(/) {
      print "declares", unit, substr($0, RSTART, RLENGTH - 1)
    }' {} +
}

needs=$({ symbols "$@" && sources; } | sort | awk '
  $1 == "declares" { declared_in[$3] = $2 }
  $1 == "defines" { defined_in[$3] = $2; has_c_file[$2] = 1 }
  $1 == "includes" { print $2, $3 }
  $1 == "uses" && $3 in defined_in { print $2, defined_in[$3] }
  END {
    for (name in declared_in) {
      unit = declared_in[name]
      if (!(unit in has_c_file) || defined_in[name] == unit) continue
      print unit ".h declares " name ", which " unit ".c does not define" | "cat >&2"
      failed = 1
    }
    exit failed
  }')
echo "$needs" | tsort >/dev/null
