/* Chooses a plan in xBestIndex, and reads it back in xFilter. It travels as text, which EXPLAIN
 * QUERY PLAN shows: the names of the columns that help, and after a semicolon the plan itself. */
#include "plan.h"

#include "../../filter/spec/options.h"
#include "../../host/in_list.h"
#include "../groups/hashes.h"

#include <stdlib.h>

enum { COLLATIONS = BLOOM_RTRIM + 1 };

static int field_of_column(const BloomSearch *search, int column) {
  int field = search->options.field_count - 1;
  while (field >= 0 && search->schema.field_columns[field] != column) field--;
  return field;
}

static bool is_on_rowid(const BloomTerm *term) {
  return term->op == BLOOM_ROWID_EQUALS || term->op == BLOOM_ROWID_FROM ||
         term->op == BLOOM_ROWID_TO;
}

static bool is_rowid(const BloomSearchSchema *schema, int column) {
  return column < 0 || (schema && column == schema->source.rowid_column);
}

static bool choose_rowid_term(int op, BloomTerm *term) {
  bool from = op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE;
  bool to = op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
  *term = (BloomTerm){.op = from ? BLOOM_ROWID_FROM : to ? BLOOM_ROWID_TO : BLOOM_ROWID_EQUALS};
  return from || to || op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS;
}

static bool choose_field_term(const BloomSearch *search, sqlite3_index_info *info, int i,
                              BloomTerm *term) {
  int op = info->aConstraint[i].op, column = info->aConstraint[i].iColumn;
  *term = (BloomTerm){BLOOM_FIELD_IS, column, .field = field_of_column(search, column)};
  if (term->field < 0) return false;
  if (op == SQLITE_INDEX_CONSTRAINT_ISNULL) return true;
  if (op == SQLITE_INDEX_CONSTRAINT_LIKE) term->op = BLOOM_FIELD_LIKE;
  if (op == SQLITE_INDEX_CONSTRAINT_GLOB) term->op = BLOOM_FIELD_GLOB;
  if (op == SQLITE_INDEX_CONSTRAINT_MATCH) term->op = BLOOM_FIELD_MATCH;
  if (bloom_is_pattern(term->op)) return bloom_has_grams(&search->options, term->field);
  if (op != SQLITE_INDEX_CONSTRAINT_EQ && op != SQLITE_INDEX_CONSTRAINT_IS) return false;
  if (!bloom_find_collation(sqlite3_vtab_collation(info, i), &term->collate)) return false;
  if (op == SQLITE_INDEX_CONSTRAINT_IS) return true;
  term->op = bloom_take_in_list(info, i) ? BLOOM_FIELD_IN : BLOOM_FIELD_EQUALS;
  return true;
}

static bool asks_for_one_rowid(const BloomSearchSchema *schema, const sqlite3_index_info *info) {
  bool found = false;
  for (int i = 0; i < info->nConstraint; i++) {
    const struct sqlite3_index_constraint *offer = &info->aConstraint[i];
    BloomTerm term;
    found |= offer->usable && is_rowid(schema, offer->iColumn) &&
             choose_rowid_term(offer->op, &term) && term.op == BLOOM_ROWID_EQUALS;
  }
  return found;
}

/* SQLite only knows that a plan depends on a term if the term has an argvIndex. Without one, it
 * could let a term from the ON clause of a LEFT JOIN drop rows of the left table. So each term that
 * we take gets one, even IS NULL.
 *
 * To read one row is cheaper than to ask the filters. So beside `rowid = ?`, no term on a field is
 * taken. */
static BloomPlan choose_terms(const BloomSearch *search, const BloomSearchSchema *schema,
                              sqlite3_index_info *info) {
  BloomPlan plan = {.used = info->colUsed};
  bool takes_fields = schema && !asks_for_one_rowid(schema, info);
  for (int i = 0; i < info->nConstraint && plan.count < BLOOM_MOST_TERMS; i++) {
    const struct sqlite3_index_constraint *offer = &info->aConstraint[i];
    BloomTerm *term = &plan.terms[plan.count];
    if (!offer->usable) continue;
    bool taken = is_rowid(schema, offer->iColumn)
                     ? choose_rowid_term(offer->op, term)
                     : takes_fields && choose_field_term(search, info, i, term);
    if (taken) info->aConstraintUsage[i].argvIndex = ++plan.count;
  }
  return plan;
}

/* SQLite takes a table that was never analyzed to have a million rows. In a join with such a table
 * it would rather scan us once than make a million lookups, although the table may have few rows.
 * So a scan must look dearer than that many lookups. Out of step, each lookup is a scan. */
static void estimate_cost(const BloomPlan *plan, bool in_step, sqlite3_index_info *info) {
  double rows = 1e9;
  for (const BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    if (is_on_rowid(term)) {
      rows = term->op == BLOOM_ROWID_EQUALS ? 1 : rows / 4;
    } else {
      rows = in_step ? BLOOM_MIN(rows / 2, 10) : rows / 2;
    }
  }
  info->estimatedRows = (sqlite3_int64)BLOOM_MAX(rows, 1);
  info->estimatedCost = 10 * BLOOM_MAX(rows, 1);
}

static char *write_plan(const BloomPlan *plan, const BloomSearchSchema *schema) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  for (int i = 0; i < plan->count; i++) {
    const BloomTerm *term = &plan->terms[i];
    sqlite3_str_appendf(text, "%s%s", i ? "," : "",
                        is_on_rowid(term) ? "rowid" : schema->source.names[term->column]);
  }
  sqlite3_str_appendf(text, ";%llx", (unsigned long long)plan->used);
  for (int i = 0; i < plan->count; i++) {
    const BloomTerm *term = &plan->terms[i];
    sqlite3_str_appendf(text, "%c%d", term->op, term->column * COLLATIONS + (int)term->collate);
  }
  return sqlite3_str_finish(text);
}

int bloom_plan_choose(const BloomSearch *search, const BloomSearchSchema *schema,
                      sqlite3_index_info *info) {
  BloomPlan plan = choose_terms(search, schema, info);
  estimate_cost(&plan, schema && (schema->in_step || schema->has_only_columns), info);
  info->orderByConsumed = info->nOrderBy > 0 && is_rowid(schema, info->aOrderBy[0].iColumn);
  info->idxNum = info->orderByConsumed && info->aOrderBy[0].desc;
  info->idxStr = write_plan(&plan, schema);
  info->needToFreeIdxStr = 1;
  return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}

static int64_t nearest_rowid(double real) {
  return real >= 0x1p63 ? INT64_MAX : real <= -0x1p63 ? INT64_MIN : (int64_t)real;
}

/* Text that is no number is greater than any rowid, and releases of SQLite differ on which text is
 * a number. So text narrows the rowids only for `=`. Returns false if out of memory. */
static bool narrow_rowids(const BloomTerm *term, BloomRowids *rowids) {
  BloomValue number;
  if (term->op != BLOOM_ROWID_EQUALS && sqlite3_value_type(term->value) > SQLITE_FLOAT) return true;
  if (!bloom_read_number(term->value, &number)) return false;
  int64_t rowid = number.type == BLOOM_VALUE_REAL ? nearest_rowid(number.real) : number.integer;
  if (term->op != BLOOM_ROWID_TO) rowids->first = BLOOM_MAX(rowids->first, rowid);
  if (term->op != BLOOM_ROWID_FROM) rowids->last = BLOOM_MIN(rowids->last, rowid);
  if (number.type == BLOOM_VALUE_NULL) *rowids = BLOOM_NO_ROWIDS;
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

/* We leave LIKE or GLOB to SQLite if the pattern is a blob, which builds of SQLite read
 * differently; if it is too long, so that the query fails as it would on the source; and if the
 * function is the program's. */
static bool add_term(BloomSearch *search, BloomTerm term, BloomPlan *plan) {
  BloomError *error = &search->store.error;
  if (is_on_rowid(&term)) return narrow_rowids(&term, &plan->rowids) || bloom_no_memory(error);
  int type = sqlite3_value_type(term.value);
  if (term.op == BLOOM_FIELD_LIKE || term.op == BLOOM_FIELD_GLOB) {
    int longest = sqlite3_limit(search->store.shadow.db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1);
    bool builtin;
    if (type == SQLITE_BLOB || sqlite3_value_bytes(term.value) > longest) return true;
    if (!is_builtin(search, term.op == BLOOM_FIELD_LIKE, &builtin)) return false;
    if (!builtin) return true;
  }
  bool is_pattern = bloom_is_pattern(term.op), is_null = type == SQLITE_NULL;
  if (is_null && (is_pattern || term.op == BLOOM_FIELD_EQUALS)) plan->rowids = BLOOM_NO_ROWIDS;
  if (is_pattern && !sqlite3_value_text(term.value)) return is_null || bloom_no_memory(error);
  plan->terms[plan->count++] = term;
  return true;
}

bool bloom_plan_read(BloomSearch *search, int number, const char *text, sqlite3_value **arguments,
                     BloomPlan *plan) {
  char *at;
  plan->used = strtoull(strrchr(text, ';') + 1, &at, 16);
  plan->descending = number;
  plan->rowids = BLOOM_ALL_ROWIDS;
  plan->count = 0;
  while (*at) {
    BloomOperator op = (BloomOperator)*at;
    int code = (int)strtol(at + 1, &at, 10), column = code / COLLATIONS;
    BloomTerm term = {op, column, (BloomCollation)(code % COLLATIONS),
                      field_of_column(search, column), *arguments++};
    if (!add_term(search, term, plan)) return false;
  }
  return true;
}
