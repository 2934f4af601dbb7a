/* Which condition can stand for a comparison.
 *
 * `column < value` has up to three readings, and which is meant depends on the affinity of the
 * expression that the value came from. SQLite may read the text on both sides as numbers, turn the
 * value into text, or leave both as they are. A virtual table is not told which. So a condition
 * must pass every row that any reading would. An index can serve only `column < ?`, which does
 * that:
 *
 * - if the column's affinity is numeric, or the value is a blob, or text from ':' up;
 * - if the value is text that stands in the SQL;
 * - for other text that is no number, such as a date, or for a number in a column with no type:
 *   with `>` and `>=`; with `=` for the text; and with any operator if the column holds no text
 * that could be read as a number. */
#ifndef BLOOM_AFFINITY_H
#define BLOOM_AFFINITY_H

#include "form.h"

/* For a term whose value is not NULL, and which is no pattern. For a list, give one of its numbers
 * as the value. If no condition would help, `*helps` is false. It may change the value's encoding.
 */
bool bloom_choose_condition(BloomSearch *search, const BloomTerm *term, BloomCondition *condition,
                            bool *helps);

/* For a term that may be one value of a list. SQLite compares each row with that value by the
 * column's affinity, and not by the list's. That goes wrong in two ways, for which these fail:
 *
 * 1. A list of no type may have both 42 and '42'. The row of a TEXT column would come for each.
 * 2. In a list of numbers, 42 matches '042' and '42'. SQLite would keep only the second, and only
 *    in a TEXT column. Before 3.38, it would keep that even for a list of no type. */
typedef struct {
  uint64_t numbers, digits; /* a bit for each column that has had a number, or such text */
} BloomListTypes;

bool bloom_note_list_type(BloomSearch *search, const BloomTerm *term, BloomListTypes *types);
bool bloom_expect_same_spelling(BloomSearch *search, const BloomTerm *term, sqlite3_value *found);

#endif
