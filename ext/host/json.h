/* Writes values as JSON. */
#ifndef BLOOM_JSON_H
#define BLOOM_JSON_H

#include "values.h"

/* The subtype by which SQLite's JSON functions mark text that is JSON already. */
#define BLOOM_JSON_SUBTYPE 'J'

/* The value is no blob. A failure is kept in `json`. */
void bloom_append_json(sqlite3_str *json, const BloomValue *value);

#endif
