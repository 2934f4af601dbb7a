"use strict";

const globals = require("globals");

module.exports = [
  require("@eslint/js").configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["**/*.cjs", "ext/**/*.js"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
  { files: ["tests/playground/*.cjs"], languageOptions: { globals: globals.browser } },
  {
    files: ["sql/playground/*.js"],
    languageOptions: { globals: { ...globals.browser, createSqlite: "readonly" } },
    // Users' text must stay text.
    rules: { "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))] },
  },
];
