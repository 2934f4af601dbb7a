/* Awkward text, and patterns that are made from it, as SQL functions:
 *
 *   some_text(seed)             text in several scripts, not always valid; now and then very long
 *   pattern_of(text, op, seed)  a 'LIKE', 'GLOB' or 'MATCH' pattern that the text may well match
 *   words_of(text, seed)        what a person may type to find the text, in any case and accents
 *   match(needle, text)         what MATCH means, for an ordinary table */
#ifndef PATTERNS_H
#define PATTERNS_H

#include "../support/support.h"

void register_patterns(sqlite3 *db);

/* Puts a function of quite another meaning in the place of like() or glob(). */
void replace_pattern_function(sqlite3 *db, const char *name);

#endif
