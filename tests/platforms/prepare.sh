#!/bin/sh
# Installs the compilers for other platforms, and what runs their programs.
set -eu

ext/packages/need.sh libsqlite3-dev libxxhash-dev nodejs npm python3-pytest sqlite3 wamerican qemu-user \
  gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-s390x-linux-gnu libc6-dev-s390x-cross \
  gcc-mingw-w64-x86-64-win32 wine wine64 musl-dev
