#!/usr/bin/env bash
# release.sh COMMIT FOLDER: builds the library of an earlier release there, from git, unless it has been.
set -euo pipefail

mkdir -p "$2"
[ -d "$2/ext" ] || git archive "$1" Makefile ext tests/tests.mk | tar -x -C "$2"
env -u MAKEFLAGS make -s -j2 -C "$2" BUILD=build
