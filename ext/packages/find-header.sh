#!/bin/sh
# find-header.sh NAME: prints the path of the header that the compiler finds by that name.
set -eu

# shellcheck disable=SC2086 # CC may carry flags
echo "#include <$1>" | ${CC:-cc} -E -x c - | sed -n "s|^# 1 \"\(.*/$1\)\".*|\1|p" | head -n 1
