/* Tells SQLite which terms of a query an index can answer. */
#include "../host/in_list.h"
#include "module.h"

static bool is_plain_equality(sqlite3_index_info *info, int term) {
  int op = info->aConstraint[term].op;
  return (op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS) &&
         sqlite3_stricmp(sqlite3_vtab_collation(info, term), "BINARY") == 0;
}

/* SQLite reasons that `key = 'a' AND key = 'b'` is never true, and would give no rows without
 * asking us. So two such terms are refused while we still can. A newer SQLite also shows us two
 * when it tries one branch of an OR. There we may only reject the plan, and the error, if no other
 * plan will do, is SQLite's own "no query solution". */
static int refuse_two_keys(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int terms = 0;
  for (int i = 0; i < info->nConstraint; i++) {
    terms += info->aConstraint[i].iColumn == BLOOM_KEY_COLUMN && is_plain_equality(info, i);
  }
  if (terms <= 1) return SQLITE_OK;
  if (sqlite3_libversion_number() >= 3041000) return SQLITE_CONSTRAINT;
  return bloom_vtab_result(vtab,
                           bloom_refuse(&bloom_vtab_store(vtab)->error,
                                        "no query solution, because `key` is compared twice; for "
                                        "the filters that may hold two keys, use INTERSECT"));
}

/* SQLite checks a name again, so the cursor may give it more rows than match. Every term on `key`
 * must be ours, because SQLite cannot tell what a filter holds. */
int bloom_index_plan(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int plan = 0, arguments = 0, rc = refuse_two_keys(vtab, info);
  if (rc != SQLITE_OK) return rc;
  for (int i = 0; !plan && i < info->nConstraint; i++) {
    int column = info->aConstraint[i].iColumn, op = info->aConstraint[i].op;
    if (column > BLOOM_NAME_COLUMN || op != SQLITE_INDEX_CONSTRAINT_EQ ||
        !info->aConstraint[i].usable || !is_plain_equality(info, i)) {
      continue;
    }
    plan = column == BLOOM_NAME_COLUMN ? BLOOM_BY_NAME : BLOOM_BY_ROWID;
    info->aConstraintUsage[i].argvIndex = ++arguments;
    /* Given an IN list one value at a time, SQLite checks a row without the list's affinity. */
    if (plan == BLOOM_BY_NAME && bloom_take_in_list(info, i)) plan |= BLOOM_BY_LIST;
  }
  info->estimatedRows = plan ? 1 : 10000;
  for (int i = 0; i < info->nConstraint; i++) {
    if (!bloom_term_is_on(&info->aConstraint[i], BLOOM_KEY_COLUMN)) continue;
    if (!is_plain_equality(info, i)) {
      plan |= BLOOM_MISUSES_KEY;
      continue;
    }
    if (!info->aConstraint[i].usable) return SQLITE_CONSTRAINT;
    plan |= BLOOM_BY_KEY;
    info->aConstraintUsage[i].argvIndex = ++arguments;
    info->aConstraintUsage[i].omit = 1;
    info->estimatedRows = BLOOM_MIN(info->estimatedRows, 10);
  }
  if (info->colUsed & (1U << BLOOM_NAME_COLUMN | 1U << BLOOM_FILTER_COLUMN)) {
    plan |= BLOOM_READS_ENTRY;
  }
  if (info->colUsed == UINT64_MAX) plan |= BLOOM_UPDATES; /* no other statement claims so many */
  info->idxNum = plan;
  info->estimatedCost = 10 * (double)info->estimatedRows;
  return SQLITE_OK;
}
