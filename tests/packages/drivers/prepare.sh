#!/bin/sh
# Installs the other drivers, a Node that has node:sqlite, and Bun.
set -eu

ext/packages/need.sh libsqlite3-dev g++ ruby-sqlite3 golang-go golang-github-mattn-go-sqlite3-dev sqlite-utils
tests/support/npm.sh tests/packages/drivers/package.json drivers \
  'npm run --prefix node_modules/sqlite3 rebuild -- --sqlite=/usr' >/dev/null
