#!/bin/sh
# Installs the npm tools of package.json, and prints their node_modules folder.
exec tests/support/npm.sh tests/lint/package.json tools
