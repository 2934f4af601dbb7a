#!/bin/sh
# Lints all JavaScript, and checks the JSDoc types of what is not a test.
set -eu

tools=$(tests/lint/tools.sh)
NODE_PATH=$tools "$tools/.bin/eslint" --config tests/lint/eslint.config.cjs ext sql tests

check_types() {
  "$tools/.bin/tsc" --noEmit --strict --allowJs --checkJs --skipLibCheck --target es2022 --typeRoots "$tools/@types" "$@"
}
check_types --types node --module node16 ext/packages/node/index.js
check_types --module es2022 --moduleResolution bundler --lib es2022,dom,dom.iterable sql/playground/*.js sql/playground/*.d.ts
