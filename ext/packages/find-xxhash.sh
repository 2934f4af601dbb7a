#!/bin/sh
# Prints the path of the xxhash.h that the compiler finds.
set -eu

# shellcheck disable=SC2086 # CC may carry flags
echo '#include <xxhash.h>' | ${CC:-cc} -E -x c - | sed -n 's/^# 1 "\(.*xxhash\.h\)".*/\1/p' | head -n 1
