#!/bin/sh
# Installs what the package tests and the benchmarks use.
set -eu

ext/packages/need.sh sqlite3 git pkg-config python3-pytest python3-venv python3-apsw \
  python3-distributed python3-alembic python3-django g++
tests/support/npm.sh tests/packages/package.json node \
  'npm run --prefix node_modules/better-sqlite3 build-release' >/dev/null
