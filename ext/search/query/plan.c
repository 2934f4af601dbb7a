/* Chooses a plan, and carries it to xFilter in text that EXPLAIN QUERY PLAN shows: the names of the
 * columns that help, and after a semicolon the plan itself. */
#include "plan.h"

#include "../../filter/spec/options.h"
#include "../../host/in_list.h"

#include <stdlib.h>

enum { COLLATIONS = BLOOM_RTRIM + 1 };

int bloom_key_of_column(const BloomSearch *search, int column) {
  int key = search->options.key_count - 1;
  while (key >= 0 && search->schema.key_columns[key] != column) key--;
  return key;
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

static bool choose_key_term(sqlite3_index_info *info, int i, bool has_grams, BloomTerm *term) {
  int op = info->aConstraint[i].op;
  *term = (BloomTerm){BLOOM_KEY_IS, info->aConstraint[i].iColumn, BLOOM_BINARY};
  if (op == SQLITE_INDEX_CONSTRAINT_ISNULL) return true;
  if (op == SQLITE_INDEX_CONSTRAINT_LIKE) term->op = BLOOM_KEY_LIKE;
  if (op == SQLITE_INDEX_CONSTRAINT_GLOB) term->op = BLOOM_KEY_GLOB;
  if (op == SQLITE_INDEX_CONSTRAINT_MATCH) term->op = BLOOM_KEY_MATCH;
  if (bloom_is_pattern(term->op)) return has_grams;
  if ((op != SQLITE_INDEX_CONSTRAINT_EQ && op != SQLITE_INDEX_CONSTRAINT_IS) ||
      !bloom_find_collation(sqlite3_vtab_collation(info, i), &term->collate)) {
    return false;
  }
  term->op = op == SQLITE_INDEX_CONSTRAINT_IS ? BLOOM_KEY_IS
             : bloom_take_in_list(info, i)    ? BLOOM_KEY_IN
                                              : BLOOM_KEY_EQUALS;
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

/* To read one row is cheaper than to ask the filters, so then the terms on keys are not taken. */
static BloomPlan choose_terms(const BloomSearch *search, const BloomSearchSchema *schema,
                              sqlite3_index_info *info) {
  BloomPlan plan = {.used = info->colUsed};
  bool takes_keys = schema && !asks_for_one_rowid(schema, info);
  for (int i = 0; i < info->nConstraint && plan.count < BLOOM_MOST_TERMS; i++) {
    const struct sqlite3_index_constraint *offer = &info->aConstraint[i];
    BloomTerm *term = &plan.terms[plan.count];
    if (!offer->usable) continue;
    int key = takes_keys ? bloom_key_of_column(search, offer->iColumn) : -1;
    bool taken =
        is_rowid(schema, offer->iColumn)
            ? choose_rowid_term(offer->op, term)
            : key >= 0 && choose_key_term(info, i, bloom_has_grams(&search->options, key), term);
    if (taken) info->aConstraintUsage[i].argvIndex = ++plan.count;
  }
  return plan;
}

/* SQLite takes a table that was never analyzed to have a million rows. A scan must look dearer than
 * that many lookups, or a join with a few keys would scan. Out of step, each lookup is a scan. */
static void estimate_cost(const BloomPlan *plan, bool in_step, sqlite3_index_info *info) {
  double rows = 1e9;
  for (const BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    if (bloom_is_on_rowid(term)) {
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
                        bloom_is_on_rowid(term) ? "rowid" : schema->source.names[term->column]);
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
  estimate_cost(&plan, schema && (schema->in_step || schema->is_recalled), info);
  info->orderByConsumed = info->nOrderBy > 0 && is_rowid(schema, info->aOrderBy[0].iColumn);
  info->idxNum = info->orderByConsumed && info->aOrderBy[0].desc;
  info->idxStr = write_plan(&plan, schema);
  info->needToFreeIdxStr = 1;
  return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}

BloomPlan bloom_plan_read(int number, const char *text) {
  char *at;
  BloomPlan plan = {.used = strtoull(strrchr(text, ';') + 1, &at, 16), .descending = number};
  while (*at) {
    BloomOperator op = (BloomOperator)*at;
    int code = (int)strtol(at + 1, &at, 10);
    plan.terms[plan.count++] =
        (BloomTerm){op, code / COLLATIONS, (BloomCollation)(code % COLLATIONS)};
  }
  return plan;
}
