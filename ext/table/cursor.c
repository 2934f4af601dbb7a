/* Reading a table: one row for a key that may be there, and none for a key that is not. */
#include "cursor.h"

#include "../source/clues.h"
#include "../store/vtab.h"
#include "follow.h"

/* A plan is the BloomCollation by which the query compares the key, or one of these. */
enum { PLAN_OTHER_COLLATION = BLOOM_RTRIM + 1, PLAN_SEARCH, PLAN_SCAN };

typedef struct {
  sqlite3_vtab_cursor base;
  sqlite3_value *key; /* NULL at the end */
  BloomKey hashed;
  const char *checked_plan; /* the last whose clues were found harmless */
} Cursor;

/* A scan gets a huge cost, and fails with a clear message if it is run. Refusing the plan would
 * give only "no query solution". */
int bloom_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  BloomStore *store = bloom_vtab_store(vtab);
  store->registry->planned = store;
  info->idxNum = PLAN_SCAN;
  info->estimatedCost = 1e50;
  info->estimatedRows = INT64_C(1) << 50;
  for (int i = 0; i < info->nConstraint; i++) {
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
    bool equal = constraint->op == SQLITE_INDEX_CONSTRAINT_EQ ||
                 constraint->op == SQLITE_INDEX_CONSTRAINT_IS;
    if (!bloom_term_is_on(constraint, 0)) continue;
    info->idxNum = PLAN_SEARCH;
    if (!equal || !constraint->usable) continue;
    BloomCollation collate;
    bool known = bloom_find_collation(sqlite3_vtab_collation(info, i), &collate);
    info->idxNum = known ? (int)collate : PLAN_OTHER_COLLATION;
    info->aConstraintUsage[i].argvIndex = 1;
    info->aConstraintUsage[i].omit = 1;
    info->estimatedCost = 1;
    info->estimatedRows = 1;
    return bloom_leave_room_for_clues(info, i) ? SQLITE_OK : SQLITE_NOMEM;
  }
  return SQLITE_OK;
}

int bloom_cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  int rc = bloom_vtab_open(vtab, sizeof(Cursor), cursor);
  if (rc != SQLITE_OK || bloom_table_begin_read(bloom_vtab_table(vtab))) return rc;
  (*cursor)->pVtab = vtab;
  bloom_vtab_close(*cursor);
  return bloom_vtab_result(vtab, false);
}

int bloom_cursor_next(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  if (cursor->key) sqlite3_value_free(cursor->key);
  cursor->key = NULL;
  return SQLITE_OK;
}

int bloom_cursor_close(sqlite3_vtab_cursor *base) {
  bloom_cursor_next(base);
  return bloom_vtab_close(base);
}

static bool find_key(Cursor *cursor, int plan, sqlite3_value *key) {
  BloomTable *table = bloom_vtab_table(cursor->base.pVtab);
  BloomError *error = &table->store.error;
  if (plan == PLAN_SCAN && table->settings.scans_empty) return true;
  if (plan >= PLAN_SEARCH) {
    return bloom_refuse(
        error,
        "a filter cannot list its keys; ask with WHERE key = ... or "
        "bloom_has(), and empty it with the command 'clear'%s",
        plan == PLAN_SCAN ? "; for a tool that reads every table, create it with scan=empty" : "");
  }
  BloomKeyStatus status;
  BloomAnswer answer = bloom_table_test(table, key, &cursor->hashed, &status);
  /* A maybe needs no check of the source. That suits a trigger's DELETE, which runs while the
   * source is a row ahead of the filter. */
  if (answer == BLOOM_FAILED || (answer == BLOOM_NO && !bloom_follow_trust(table))) return false;
  /* Keys that are equal for the query but not for the filter would be false negatives. */
  if (plan != BLOOM_BINARY && plan != (int)table->filter.shape.collate) {
    return bloom_refuse(error,
                        "the query compares keys by a collation that the filter lacks; add "
                        "COLLATE BINARY, or create it with collate=%s",
                        plan == BLOOM_RTRIM ? "rtrim" : "nocase");
  }
  return answer == BLOOM_NO || (cursor->key = sqlite3_value_dup(key)) || bloom_no_memory(error);
}

int bloom_cursor_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                        sqlite3_value **arguments) {
  Cursor *cursor = (Cursor *)base;
  BloomTable *table = bloom_vtab_table(base->pVtab);
  bloom_cursor_next(base);
  bool ok = find_key(cursor, plan, count ? *arguments : NULL);
  if (ok && plan_text && plan_text != cursor->checked_plan) {
    cursor->checked_plan = plan_text;
    ok = bloom_expect_key_collation(&table->store.shadow, plan_text, *arguments,
                                    table->filter.shape.collate);
  }
  return bloom_vtab_result(base->pVtab, ok);
}

int bloom_cursor_eof(sqlite3_vtab_cursor *base) {
  return ((Cursor *)base)->key == NULL;
}

int bloom_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  if (column == 0) sqlite3_result_value(context, ((Cursor *)base)->key);
  return SQLITE_OK;
}

int bloom_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = (sqlite3_int64)((Cursor *)base)->hashed.hashes[0];
  return SQLITE_OK;
}
