#!/bin/sh
# Writes the notice that goes with a binary. xxHash is compiled in, so its licence is taken from the
# very header that the compiler uses.
set -eu

header=$("$(dirname "$0")/find-xxhash.sh")
printf 'sqlite-bloom contains xxHash, under this licence:\n\n'
sed -n '1,/\*\//s/^ \* \{0,1\}//p' "$header" | grep -A 1000 '^xxHash'
