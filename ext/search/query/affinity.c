/* Sorts a comparison by its value and its column, and looks into the column if that could help. */
#include "affinity.h"

#include "../../filter/spec/options.h"
#include "../../host/in_list.h"
#include "../../source/source.h"
#include "../groups/hashes.h"
#include "../state/sql.h"
#include "explain.h"

#include <math.h>

static sqlite3_str *write_seek(const BloomSearch *search, const BloomTerm *term, sqlite3_str *sql) {
  const BloomColumns *source = &search->schema.source;
  const char *collation = bloom_collation_name(term->collate);
  sqlite3_str_appendf(
      sql,
      "SELECT source.\"%w\" FROM \"%w\".\"%w\" AS source WHERE source.\"%w\" >= +?1 "
      "COLLATE %s ORDER BY 1 COLLATE %s",
      source->names[term->column], search->store.shadow.schema, source->table,
      source->names[term->column], collation, collation);
  return sql;
}

/* Gives the statement for the least value of the term's column from ?1 on; or NULL if no index
 * begins with that column. */
static bool find_seek(BloomSearch *search, const BloomTerm *term, sqlite3_stmt **statement) {
  BloomSeek *seek = search->schema.seeks;
  while (seek && (seek->column != term->column || seek->collate != term->collate)) {
    seek = seek->next;
  }
  *statement = seek ? seek->statement : NULL;
  if (seek) return true;
  if (!(seek = bloom_calloc(sizeof *seek))) return bloom_no_memory(&search->store.error);
  *seek = (BloomSeek){search->schema.seeks, term->column, term->collate, NULL};
  search->schema.seeks = seek;
  sqlite3_stmt *query =
      bloom_explain_prepare(search, write_seek(search, term, bloom_explain_start()));
  bool ok = bloom_explain(query).sorts ||
            bloom_search_prepare(search, write_seek(search, term, sqlite3_str_new(NULL)),
                                 &seek->statement);
  sqlite3_finalize(query);
  *statement = seek->statement;
  return ok;
}

/* What a seek has found. */
typedef struct {
  int type; /* SQLITE_NULL for nothing */
  char start[16];
} Least;

/* `rc` is the result of binding its parameter. */
static bool run_seek(BloomSearch *search, sqlite3_stmt *seek, int rc, Least *least) {
  bool has_row;
  *least = (Least){SQLITE_NULL, ""};
  if (rc != SQLITE_OK) return bloom_source_failed(&search->store.shadow, rc);
  if (!bloom_search_step(search, seek, &has_row)) return false;
  if (has_row) least->type = sqlite3_column_type(seek, 0);
  const unsigned char *text = least->type == SQLITE_TEXT ? sqlite3_column_text(seek, 0) : NULL;
  if (text) sqlite3_snprintf(sizeof least->start, least->start, "%s", text);
  sqlite3_reset(seek);
  return text || least->type != SQLITE_TEXT || bloom_no_memory(&search->store.error);
}

/* Each number begins with a blank, a sign, a point or a digit, which all come before ':'. Beyond
 * ASCII the order of text depends on the encoding. */
static bool is_above_numbers(const char *text) {
  return (uint8_t)*text >= ':' && (uint8_t)*text < 0x80;
}

/* No number begins with digits and a dash. So one seek passes over all the dates of a year. */
static bool lacks_numeric_text(BloomSearch *search, sqlite3_stmt *seek, bool *lacks) {
  enum { MOST_YEARS = 200 };
  Least least = {SQLITE_TEXT, "\t"};
  *lacks = false;
  for (int i = 0; i < MOST_YEARS && !*lacks; i++) {
    int rc = sqlite3_bind_text(seek, 1, least.start, -1, SQLITE_TRANSIENT);
    if (!run_seek(search, seek, rc, &least)) return false;
    *lacks = least.type != SQLITE_TEXT || is_above_numbers(least.start);
    size_t digits = strspn(least.start, "0123456789");
    if (digits == 0 || least.start[digits] != '-' || digits + 3 > sizeof least.start) break;
    memcpy(least.start + digits, "-\x7F", 3);
  }
  return true;
}

static bool has_only_text(BloomSearch *search, sqlite3_stmt *seek, bool *only_text) {
  Least least, blob;
  if (!run_seek(search, seek, sqlite3_bind_double(seek, 1, -HUGE_VAL), &least) ||
      !run_seek(search, seek, sqlite3_bind_zeroblob(seek, 1, 0), &blob)) {
    return false;
  }
  *only_text = least.type > SQLITE_FLOAT && blob.type == SQLITE_NULL;
  return true;
}

/* Whether `column op ?` passes the rows of every reading. */
typedef enum { NEVER, IF_NO_NUMERIC_TEXT, ALWAYS } Safety;

static Safety safety_of(const BloomTerm *term, bool is_number, bool knows_order) {
  int type = sqlite3_value_type(term->value);
  bool is_upper = bloom_is_upper_bound(term->op), is_lower = bloom_is_bound(term->op) && !is_upper;
  if (term->flags & BLOOM_ON_NUMBERS || type == SQLITE_BLOB) return ALWAYS;
  if (type == SQLITE_TEXT && (term->flags & BLOOM_LITERAL || (!is_number && !is_upper))) {
    return ALWAYS;
  }
  if (!knows_order || (type == SQLITE_TEXT ? is_number : term->flags & BLOOM_ON_TEXT)) return NEVER;
  if (type == SQLITE_TEXT && is_above_numbers((const char *)sqlite3_value_text(term->value))) {
    return ALWAYS;
  }
  return is_lower ? ALWAYS : IF_NO_NUMERIC_TEXT;
}

/* For `LIKE 'ab%'`, SQLite adds two bounds of its own. They hold for text, but a number or a blob
 * can match the pattern and lie outside them.
 *
 * With `=` and an integer, the reading as numbers passes the rows of the others too. Text that
 * looks like a number to us may be none to SQLite, and so be above every number. */
bool bloom_choose_condition(BloomSearch *search, const BloomTerm *term, BloomCondition *condition,
                            bool *helps) {
  int type = sqlite3_value_type(term->value);
  BloomValue number;
  sqlite3_stmt *seek = NULL;
  if (!bloom_read_number(term->value, &number)) return bloom_no_memory(&search->store.error);
  bool is_number = number.type != BLOOM_VALUE_NULL,
       may_be_of_pattern = term->flags & BLOOM_OF_PATTERN && type == SQLITE_TEXT;
  Safety safety = safety_of(term, is_number,
                            term->collate != BLOOM_NOCASE || !search->schema.nocase_is_replaced);
  bool is_safe = safety == ALWAYS, holds = !may_be_of_pattern;
  bool looks = term->flags & BLOOM_INDEXED && (safety == IF_NO_NUMERIC_TEXT || !holds);
  if (looks && !find_seek(search, term, &seek)) return false;
  if (seek && !holds && !has_only_text(search, seek, &holds)) return false;
  if (seek && safety == IF_NO_NUMERIC_TEXT && !lacks_numeric_text(search, seek, &is_safe)) {
    return false;
  }
  *condition = bloom_condition_of(term);
  bool is_equality = term->op == BLOOM_EQUALS || term->op == BLOOM_IS;
  *helps = holds && (is_safe || is_equality || bloom_is_upper_bound(term->op));
  if (is_safe) return true;
  condition->is_indexed = false;
  if (is_equality) {
    condition->kind = type == SQLITE_INTEGER ? BLOOM_AS_NUMBER : BLOOM_EITHER_WAY;
  } else {
    condition->kind = type == SQLITE_TEXT ? BLOOM_OR_ANY_NUMBER : BLOOM_EITHER_WAY;
  }
  return true;
}

bool bloom_note_list_type(BloomSearch *search, const BloomTerm *term, BloomListTypes *types) {
  BloomValue number;
  if (!bloom_read_number(term->value, &number)) return bloom_no_memory(&search->store.error);
  if (number.type == BLOOM_VALUE_NULL || !(term->flags & BLOOM_ON_TEXT)) return true;
  bool is_text = sqlite3_value_type(term->value) == SQLITE_TEXT;
  *(is_text ? &types->digits : &types->numbers) |= bloom_column_bit(term->column);
  return !(types->digits & types->numbers) || bloom_refuse_list(search, term->column, "type");
}

bool bloom_expect_same_spelling(BloomSearch *search, const BloomTerm *term, sqlite3_value *found) {
  if (sqlite3_value_type(found) != SQLITE_TEXT) return true;
  bool is_text = sqlite3_value_type(term->value) == SQLITE_TEXT;
  const char *text = (const char *)sqlite3_value_text(found),
             *wanted = (const char *)sqlite3_value_text(term->value);
  if (!text || !wanted) return bloom_no_memory(&search->store.error);
  bool is_checked = term->flags & BLOOM_ON_TEXT && bloom_sees_in_lists();
  return ((is_text || is_checked) && strcmp(text, wanted) == 0) ||
         bloom_refuse_list(search, term->column, is_text ? "collation" : "type");
}
