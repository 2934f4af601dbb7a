/* A plan travels from xBestIndex to xFilter as text, which EXPLAIN QUERY PLAN shows. It has three
 * parts, apart by semicolons:
 *
 * 1. The columns that the filters are asked about, `MATCH` for a search box, and `rowid` if that
 *    is limited.
 * 2. What else the source is asked, and which of its indexes it uses. It is left out if empty.
 * 3. The plan itself: the columns that are used, then a letter and a number for each term and key.
 *    After a slash comes room for the clues; see source/clues.h. */
#include "plan.h"

#include "../../filter/utf8.h"
#include "../../source/clues.h"
#include "../groups/hashes.h"
#include "../schema/schema.h"

#include <stdlib.h>

enum { ASCENDING_KEY = '+', DESCENDING_KEY = '-', COLLATION_BITS = 2, FLAG_BITS = 7 };

int bloom_term_field(const BloomSearch *search, const BloomTerm *term) {
  if (term->column == BLOOM_ROWID || bloom_is_bound(term->op)) return -1;
  int field = search->options.field_count - 1;
  while (field >= 0 && search->schema.field_columns[field] != term->column) field--;
  return field;
}

void bloom_use_text_columns(const BloomSearch *search, BloomPlan *plan) {
  BloomTextColumns texts = plan->texts = (BloomTextColumns){0};
  if (!(plan->used & bloom_column_bit(search->schema.source.count))) return;
  for (int field = 0; field < search->options.field_count; field++) {
    int column = search->schema.field_columns[field];
    if (!bloom_has_grams(&search->options, field)) continue;
    if (column < 0) return;
    texts.columns[texts.count++] = (int16_t)column;
    plan->used |= bloom_column_bit(column);
  }
  plan->texts = texts;
}

bool bloom_expect_text_columns(BloomSearch *search, const BloomTextColumns *texts) {
  if (texts->count > 0) return true;
  return bloom_expect_fields(search, search->options.substring_fields) &&
         bloom_refuse(&search->store.error,
                      "table '%s' has no SUBSTRINGS column to find words in; make it with one, as "
                      "in bloom_search(body SUBSTRINGS, source=mail)",
                      bloom_text_excerpt(search->store.shadow.name).text);
}

const char *bloom_operator_sql(BloomOperator op) {
  static const char *const sql[] = {
      [BLOOM_EQUALS] = "=",    [BLOOM_IS] = "=",         [BLOOM_IS_NULL] = " IS NULL",
      [BLOOM_IN] = " IN ",     [BLOOM_LESS] = "<",       [BLOOM_AT_MOST] = "<=",
      [BLOOM_GREATER] = ">",   [BLOOM_AT_LEAST] = ">=",  [BLOOM_LIKE] = " LIKE ",
      [BLOOM_GLOB] = " GLOB ", [BLOOM_MATCH] = " MATCH "};
  return sql[op];
}

static const char *shown_name(const BloomColumns *source, int column) {
  return column == BLOOM_ROWID ? "rowid" : source->names[column];
}

static bool is_shown_first(const BloomTerm *term) {
  return term->field >= 0 || term->column == BLOOM_ROWID || term->op == BLOOM_WORDS;
}

static void show_plan(const BloomPlan *plan, const BloomColumns *source, const char *index,
                      sqlite3_str *text) {
  const BloomTerm *end = plan->terms + plan->count;
  const char *before = "";
  for (const BloomTerm *term = plan->terms; term < end; term++) {
    if (!is_shown_first(term)) continue;
    sqlite3_str_appendf(text, "%s%s", before,
                        term->op == BLOOM_WORDS ? "MATCH" : shown_name(source, term->column));
    before = ",";
  }
  int shown = 0;
  for (const BloomTerm *term = plan->terms; term < end; term++) {
    if (is_shown_first(term)) continue;
    sqlite3_str_appendf(text, "%s%s%s%s", shown++ ? " AND " : ";", source->names[term->column],
                        bloom_operator_sql(term->op), term->op == BLOOM_IS_NULL ? "" : "?");
  }
  for (int i = 0; index && i < plan->order.count; i++) {
    const struct BloomSortKey *key = &plan->order.keys[i];
    sqlite3_str_appendf(text, "%s%s%s",
                        i         ? ", "
                        : shown++ ? " ORDER BY "
                                  : ";ORDER BY ",
                        shown_name(source, key->column), key->descending ? " DESC" : "");
  }
  if (index) sqlite3_str_appendf(text, "%s%s", shown ? " " : ";", index);
}

char *bloom_plan_write(const BloomPlan *plan, const BloomColumns *source, const char *index) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  show_plan(plan, source, index, text);
  sqlite3_str_appendf(text, ";%llx", (unsigned long long)plan->used);
  for (const BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    unsigned code = (unsigned)(term->column + 1) << FLAG_BITS | term->flags;
    sqlite3_str_appendf(text, "%c%x", term->op, code << COLLATION_BITS | term->collate);
  }
  for (int i = 0; i < plan->order.count; i++) {
    const struct BloomSortKey *key = &plan->order.keys[i];
    sqlite3_str_appendf(text, "%c%x", key->descending ? DESCENDING_KEY : ASCENDING_KEY,
                        key->column + 1);
  }
  sqlite3_str_appendall(text, "/" BLOOM_ROOM_FOR_CLUES);
  return sqlite3_str_finish(text);
}

static int64_t nearest_rowid(double real) {
  return real >= 0x1p63 ? INT64_MAX : real <= -0x1p63 ? INT64_MIN : (int64_t)real;
}

/* Text that is no number is greater than any rowid, and releases of SQLite differ on which text is
 * a number. So as a bound, text counts only if it is a plain integer. Returns false if out of
 * memory. */
static bool narrow_rowids(const BloomTerm *term, BloomRowids *rowids) {
  BloomValue number;
  if (!bloom_read_number(term->value, &number)) return false;
  bool is_bound = bloom_is_bound(term->op), is_upper = bloom_is_upper_bound(term->op);
  int type = sqlite3_value_type(term->value);
  if (is_bound && type > SQLITE_FLOAT &&
      (type == SQLITE_BLOB ||
       !bloom_spells_integer(sqlite3_value_text(term->value),
                             (size_t)sqlite3_value_bytes(term->value), &number.integer))) {
    return true;
  }
  int64_t rowid = number.type == BLOOM_VALUE_REAL ? nearest_rowid(number.real) : number.integer;
  if (!is_upper) rowids->first = BLOOM_MAX(rowids->first, rowid);
  if (is_upper || !is_bound) rowids->last = BLOOM_MIN(rowids->last, rowid);
  bool is_no_rowid = !is_bound && number.type == BLOOM_VALUE_REAL && (double)rowid != number.real;
  if (number.type == BLOOM_VALUE_NULL || is_no_rowid) *rowids = BLOOM_NO_ROWIDS;
  return true;
}

/* A program can replace LIKE or GLOB with a function that means anything. PRAGMA
 * case_sensitive_like replaces LIKE too, and no list of functions tells the two apart. But only for
 * its own functions does SQLite turn a pattern's fixed start into a search of an index. So we ask
 * it for the plan of such a query. */
static bool is_builtin(BloomSearch *search, bool is_like, bool *builtin) {
  BloomOrigin *origin = is_like ? &search->like_origin : &search->glob_origin;
  if (*origin == BLOOM_NOT_ASKED) {
    const char *sql = "EXPLAIN QUERY PLAN SELECT 1 FROM sqlite_master WHERE rowid %s";
    sqlite3_stmt *plan;
    if (!bloom_shadow_run(&search->store.shadow, &plan, sql, is_like ? "LIKE 'a%'" : "GLOB 'a*'")) {
      return false;
    }
    const char *step = plan ? (const char *)sqlite3_column_text(plan, 3) : NULL;
    *origin = step && strncmp(step, "SEARCH", 6) == 0 ? BLOOM_BUILT_IN : BLOOM_REPLACED;
    sqlite3_finalize(plan);
  }
  *builtin = *origin == BLOOM_BUILT_IN;
  return true;
}

bool bloom_refuse_list(BloomSearch *search, int column, const char *what) {
  return bloom_refuse(&search->store.error,
                      "SQLite can lose or repeat rows of a search if IN compares its column '%s' "
                      "with values of another %s; write EXISTS or a join in place of IN",
                      bloom_text_excerpt(search->schema.source.names[column]).text, what);
}

/* A value that stands in the SQL, or is bound to it, does not come from a list. */
static bool may_be_of_list(const BloomTerm *term) {
  return term->op == BLOOM_EQUALS && !(term->flags & BLOOM_LITERAL) &&
         !sqlite3_value_frombind(term->value);
}

static bool needs_clues(const BloomTerm *term) {
  int type = sqlite3_value_type(term->value);
  if (term->flags & BLOOM_MAY_BE_OF_ON || term->op == BLOOM_IN) return true;
  if (term->column == BLOOM_ROWID) return false;
  if (type == SQLITE_TEXT) return bloom_is_bound(term->op) || may_be_of_list(term);
  return type <= SQLITE_FLOAT && !(term->flags & BLOOM_ON_NUMBERS) && may_be_of_list(term);
}

/* SQLite compares each row with the list's present value, by the column's own collation and
 * affinity. If the list has others, that loses rows or repeats them, whichever rows we give. So
 * another collation is an error here, and each row is checked for the rest; see select.h.
 *
 * Before 3.38, SQLite does not compare the fields of a row value at all. We must then give only the
 * rows that equal the value as it is, lest the next value give them again. */
static bool allow_for_list(BloomSearch *search, unsigned clues, BloomTerm *term) {
  bool is_text = sqlite3_value_type(term->value) == SQLITE_TEXT;
  bool is_own = term->flags & BLOOM_OWN_COLLATION;
  bool is_unchecked = clues & BLOOM_HAS_ROW_IN && !bloom_sees_in_lists();
  term->flags |= BLOOM_MAY_BE_OF_LIST;
  if (is_text && is_unchecked) term->flags |= BLOOM_LITERAL;
  if (!is_text || (is_unchecked && !is_own)) term->flags |= BLOOM_CHECKS_ROWS;
  return !is_text || !bloom_list_may_differ(clues, is_own ? term->collate : BLOOM_BINARY) ||
         bloom_refuse_list(search, term->column, "collation");
}

/* It matters only in a field that has text such as '1.50'; see predicate.c. In format 3, '042'
 * is such text too. */
static bool note_compound(BloomSearch *search, const char *text, BloomTerm *term) {
  unsigned clues;
  if (term->field < 0 || !(search->noncanonical_fields >> term->field & 1) ||
      term->flags & BLOOM_LITERAL || bloom_is_pattern(term->op) ||
      sqlite3_value_type(term->value) != SQLITE_TEXT) {
    return true;
  }
  if (!bloom_find_clues(&search->store.shadow, text, &clues)) return false;
  if (clues & BLOOM_HAS_COMPOUND) term->flags |= BLOOM_MAY_BE_NUMBER;
  return true;
}

/* Finds out whether a term may not mean what it says, and then mends it or clears its `op`. `text`
 * is the plan.
 *
 * - Before 3.51, SQLite offers a pattern from the ON clause of a LEFT JOIN to the tables on the
 *   left, of which it must drop no row.
 * - For `(a, b) > ('x', 'y' COLLATE NOCASE)` it offers `a >= 'x'`, perhaps with a wrong collation.
 * - For `a COLLATE NOCASE GLOB 'x*'` it offers the pattern's bounds, and not the pattern.
 * - For a list it gives only the column's collation. The filters serve each one that is built in.
 */
static bool check_meaning(BloomSearch *search, const char *text, BloomTerm *term) {
  unsigned clues;
  if (!needs_clues(term)) return true;
  if (!bloom_find_clues(&search->store.shadow, text, &clues)) return false;
  if (bloom_is_pattern(term->op)) {
    unsigned in_on = term->op == BLOOM_LIKE   ? BLOOM_LIKE_IN_ON
                     : term->op == BLOOM_GLOB ? BLOOM_GLOB_IN_ON
                                              : BLOOM_MATCH_IN_ON;
    if (clues & in_on) term->op = 0;
  } else if (bloom_is_bound(term->op)) {
    bool is_written = !sqlite3_value_frombind(term->value);
    bool is_like_glob = (term->op == BLOOM_AT_LEAST || term->op == BLOOM_LESS) && is_written;
    if (clues & BLOOM_HAS_GLOB && is_like_glob) term->flags |= BLOOM_OF_PATTERN;
    if (clues & BLOOM_HAS_COLLATE_IN_ROW) term->op = 0;
  } else if (term->op == BLOOM_IN) {
    unsigned foreign = 1U << BLOOM_OTHER_COLLATION;
    if (search->schema.nocase_is_replaced) foreign |= 1U << BLOOM_NOCASE;
    if (clues / BLOOM_NAMED_ANYWHERE & foreign) term->field = -1;
  } else if (clues & BLOOM_HAS_HIDDEN_IN) {
    return allow_for_list(search, clues, term);
  }
  return true;
}

/* We leave LIKE or GLOB to SQLite if the pattern is a blob, which builds of SQLite read
 * differently; if it is too long, so that the query fails as it would on the source; and if the
 * function is the program's. */
static bool add_term(BloomSearch *search, BloomTerm term, BloomPlan *plan) {
  BloomError *error = &search->store.error;
  int type = sqlite3_value_type(term.value);
  if (term.op == BLOOM_WORDS && !bloom_expect_text_columns(search, &plan->texts)) return false;
  if (term.op == BLOOM_LIKE || term.op == BLOOM_GLOB) {
    int longest = sqlite3_limit(search->store.shadow.db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1);
    bool builtin;
    if (type == SQLITE_BLOB || sqlite3_value_bytes(term.value) > longest) return true;
    if (!is_builtin(search, term.op == BLOOM_LIKE, &builtin)) return false;
    if (!builtin) return true;
  }
  if (type == SQLITE_NULL && term.op == BLOOM_IS) term.op = BLOOM_IS_NULL;
  if (type == SQLITE_NULL && term.op != BLOOM_IS_NULL && term.op != BLOOM_IN) {
    plan->rowids = BLOOM_NO_ROWIDS;
    return true;
  }
  bool ok = term.column == BLOOM_ROWID
                ? narrow_rowids(&term, &plan->rowids)
                : !bloom_is_pattern(term.op) || sqlite3_value_text(term.value);
  plan->terms[plan->count++] = term;
  return ok || bloom_no_memory(error);
}

bool bloom_plan_read(BloomSearch *search, const char *text, sqlite3_value **arguments,
                     BloomPlan *plan) {
  char *at;
  plan->used = strtoull(strrchr(text, ';') + 1, &at, 16);
  plan->order = (BloomOrder){0};
  plan->rowids = BLOOM_ALL_ROWIDS;
  plan->count = 0;
  bloom_use_text_columns(search, plan);
  while (*at != '/') {
    char letter = *at;
    unsigned code = (unsigned)strtoul(at + 1, &at, 16), rest = code >> COLLATION_BITS;
    if (letter == ASCENDING_KEY || letter == DESCENDING_KEY) {
      plan->order.keys[plan->order.count++] =
          (struct BloomSortKey){(int16_t)((int)code - 1), (int16_t)(letter == DESCENDING_KEY)};
      continue;
    }
    BloomTerm term = {(BloomOperator)letter, (int)(rest >> FLAG_BITS) - 1,
                      (BloomCollation)(code % (1 << COLLATION_BITS)), rest % (1 << FLAG_BITS),
                      .value = *arguments++};
    term.field = bloom_term_field(search, &term);
    if (!note_compound(search, text, &term) || !check_meaning(search, text, &term) ||
        (term.op && !add_term(search, term, plan))) {
      return false;
    }
  }
  return true;
}

/* Reads patterns as SQLite's own LIKE and GLOB do. */

/* LIKE and GLOB stop at a NUL. They read U+FFFD, U+FFFE and U+FFFF as one and the same character,
 * so a pattern that has the first two bytes of those is treated like one that is not valid. */
BloomPattern bloom_pattern_start(const BloomTerm *term, bool for_any_text) {
  const uint8_t *bytes = sqlite3_value_text(term->value);
  size_t size = (size_t)sqlite3_value_bytes(term->value);
  if (term->op == BLOOM_MATCH) return (BloomPattern){term->op, bytes, bytes + size, false};
  size = strlen((const char *)bytes);
  return (BloomPattern){term->op, bytes, bytes + size,
                        for_any_text || !bloom_is_utf8(bytes, size) ||
                            strstr((const char *)bytes, "\xEF\xBF")};
}

static bool stands_for_itself(const BloomPattern *pattern, uint8_t byte) {
  if (pattern->op == BLOOM_MATCH) return true;
  if (byte >= 0x80) return !pattern->only_ascii;
  return !strchr(pattern->op == BLOOM_LIKE ? "%_" : "*?[", byte);
}

/* A ] at the start of a class is one of its characters. */
static const uint8_t *skip_class(const uint8_t *at, const uint8_t *end) {
  at += *at == '^';
  at += *at == ']';
  const uint8_t *close = memchr(at, ']', (size_t)(end - at));
  return close ? close + 1 : end;
}

bool bloom_pattern_next(BloomPattern *pattern, BloomNeedle *needle) {
  const uint8_t *at = pattern->at, *end = pattern->end;
  while (at < end && !stands_for_itself(pattern, *at)) {
    at = *at == '[' ? skip_class(at + 1, end) : at + 1;
  }
  needle->bytes = at;
  while (at < end && stands_for_itself(pattern, *at)) at++;
  needle->size = (size_t)(at - needle->bytes);
  pattern->at = at;
  return needle->size > 0;
}
