/* Writes and runs the statements that read the source and T_changes by rowid. */
#include "sql.h"

#include "../../source/source.h"

#define BLOOM_VISIT_FUNCTION "bloom_internal_scan"

/* The hints below read the schema table and call likelihood(). A program's authorizer may forbid
 * either, or turn its result into NULL, and may begin to do so at any time. So we try both before
 * we prepare a statement. They make each start a little slower, and so are left out until ANALYZE
 * has run. */
sqlite3_str *bloom_begin_rows_sql(BloomSearch *search) {
  BloomShadow *owner = &search->store.shadow;
  search->schema.gives_hints = false;
  if (bloom_find_column(owner->db, owner->schema, "sqlite_stat1", NULL, NULL) == SQLITE_ERROR) {
    return sqlite3_str_new(NULL);
  }
  char *sql = sqlite3_mprintf("SELECT likelihood(rowid <> '', 0.5) FROM \"%w\".sqlite_master",
                              owner->schema);
  int rc = sql ? bloom_find_text(owner->db, sql, "1") : SQLITE_NOMEM;
  sqlite3_free(sql);
  search->schema.gives_hints = rc == SQLITE_ROW;
  bool is_forbidden = rc == SQLITE_DONE || rc == SQLITE_AUTH || rc == SQLITE_ERROR;
  if (rc == SQLITE_ROW || is_forbidden) return sqlite3_str_new(NULL);
  bloom_source_failed(owner, rc);
  return NULL;
}

/* If ANALYZE once saw only a few rows in a table, SQLite thinks that a scan of it is cheap. For
 * `rowid BETWEEN ? AND ?` it then reads much or all of the table, however that has grown. No syntax
 * forbids this. But of two plans with the same cost, SQLite takes the one that gives fewer rows. So
 * our queries give it two hints:
 *
 * 1. They begin with a loop of exactly one row, which likelihood() says has next to none. All later
 *    costs then round to nothing, and so are the same. The row comes from the schema table, which
 *    is never empty or analyzed.
 * 2. They say that BETWEEN passes every row. SQLite then expects a little less for each bound that
 *    it uses. Otherwise it would expect at least two rows, with one bound or with both. */
static void append_from(const BloomSearch *search, bool hints, sqlite3_str *sql) {
  const char *schema = search->store.shadow.schema;
  sqlite3_str_appendall(sql, " FROM ");
  if (!hints) return;
  sqlite3_str_appendf(sql,
                      "(SELECT 1 FROM \"%w\".sqlite_master WHERE rowid = (SELECT rowid FROM "
                      "\"%w\".sqlite_master) AND likelihood(rowid <> '', 0.0)) CROSS JOIN ",
                      schema, schema);
}

static void append_between(bool hints, const char *table, const char *rowid, const char *bounds,
                           sqlite3_str *sql) {
  sqlite3_str_appendf(sql, hints ? "likelihood(%s.\"%w\" BETWEEN %s, 1.0)" : "%s.\"%w\" BETWEEN %s",
                      table, rowid, bounds);
}

static void append_changes(const BloomSearch *search, sqlite3_str *sql) {
  const BloomShadow *shadow = &search->store.shadow;
  sqlite3_str_appendf(sql, "\"%w\".\"%w_changes\" AS changed", shadow->schema, shadow->name);
}

/* A changed row is looked up with BETWEEN too. For `rowid = changed.id`, SQLite may expect fewer
 * rows from a scan than from the lookup, and choose the scan. */
void bloom_append_rows(const BloomSearch *search, BloomRows rows, sqlite3_str *sql) {
  static const char *const bounds[] = {[BLOOM_ALL_ROWS] = "?1 AND ?2",
                                       [BLOOM_CHANGED_ROWS] = "+changed.id AND +changed.id",
                                       [BLOOM_ROWS_OF_RUNS] = "+runs.low AND +runs.high"};
  const BloomColumns *source = &search->schema.source;
  bool hints = search->schema.gives_hints;
  append_from(search, hints, sql);
  if (rows == BLOOM_CHANGED_ROWS) append_changes(search, sql);
  if (rows == BLOOM_ROWS_OF_RUNS) sqlite3_str_appendall(sql, "runs");
  sqlite3_str_appendf(sql, "%s\"%w\".\"%w\" AS source NOT INDEXED WHERE ",
                      rows == BLOOM_ALL_ROWS ? "" : " CROSS JOIN ", search->store.shadow.schema,
                      source->table);
  append_between(hints, "source", source->rowid, bounds[rows], sql);
  if (rows != BLOOM_CHANGED_ROWS) return;
  sqlite3_str_appendall(sql, " AND ");
  append_between(hints, "changed", "id", "?1 AND ?2", sql);
}

bool bloom_search_prepare(BloomSearch *search, sqlite3_str *sql, sqlite3_stmt **statement) {
  int rc = bloom_prepare_guarded(search->store.shadow.db, sqlite3_str_finish(sql), statement);
  return rc == SQLITE_OK || bloom_source_failed(&search->store.shadow, rc);
}

bool bloom_search_step(BloomSearch *search, sqlite3_stmt *statement, bool *has_row) {
  int rc = bloom_step_guarded(&search->store.shadow, statement);
  *has_row = rc == SQLITE_ROW;
  if (*has_row) return true;
  bool ok = rc == SQLITE_DONE || bloom_source_failed(&search->store.shadow, rc);
  sqlite3_reset(statement);
  return ok;
}

/* For SQLite to return each row takes twice as long as to pass it to a function. So the rows are
 * visited by a function in the WHERE clause, which turns each of them down. */
static void append_visit(const BloomSearch *search, sqlite3_str *sql) {
  const BloomColumns *source = &search->schema.source;
  sqlite3_str_appendf(sql, " AND " BLOOM_VISIT_FUNCTION "(source.\"%w\"", source->rowid);
  for (int field = 0; field < search->options.field_count; field++) {
    sqlite3_str_appendf(sql, ", source.\"%w\"", bloom_field_name(search, field));
  }
  sqlite3_str_appendall(sql, ") IS NOT 0");
}

/* A %w in `start` is the name of the source's rowid. */
static const struct {
  const char *start;
  enum { OF_ROWS, OF_CHANGED_ROWS, OF_CHANGES, OF_ONE_CHANGE } of;
  const char *end;
} kept_sql[BLOOM_KEPT_STATEMENTS] = {
    [BLOOM_COUNT_ROWS] = {"SELECT count(*)", OF_ROWS, ""},
    [BLOOM_FIRST_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1"},
    [BLOOM_LAST_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1 DESC"},
    [BLOOM_THOUSANDTH_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1 LIMIT 1 OFFSET 999"},
    [BLOOM_COUNT_CHANGES] = {"SELECT count(*)", OF_CHANGES, ""},
    [BLOOM_WEIGH_CHANGES] = {"SELECT total(1 + bytes / 4096)", OF_CHANGES, ""},
    [BLOOM_COUNT_CHANGED_ROWS] = {"SELECT count(*)", OF_CHANGED_ROWS, ""},
    [BLOOM_FIRST_CHANGE] = {"SELECT id", OF_CHANGES, " ORDER BY 1"},
    [BLOOM_LAST_CHANGE] = {"SELECT id", OF_CHANGES, " ORDER BY 1 DESC"},
    [BLOOM_DELETE_CHANGE] = {"DELETE FROM ", OF_ONE_CHANGE, " WHERE id = ?2"},
    [BLOOM_VISIT_ROWS] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1"},
};

static void write_kept_sql(const BloomSearch *search, BloomKeptSql which, sqlite3_str *sql) {
  sqlite3_str_appendf(sql, kept_sql[which].start, search->schema.source.rowid);
  if (kept_sql[which].of == OF_ONE_CHANGE) {
    append_changes(search, sql);
  } else if (kept_sql[which].of == OF_CHANGES) {
    bool hints = search->schema.gives_hints;
    append_from(search, hints, sql);
    append_changes(search, sql);
    sqlite3_str_appendall(sql, " WHERE ");
    append_between(hints, "changed", "id", "?1 AND ?2", sql);
  } else {
    bloom_append_rows(search, kept_sql[which].of == OF_ROWS ? BLOOM_ALL_ROWS : BLOOM_CHANGED_ROWS,
                      sql);
  }
  if (which == BLOOM_VISIT_ROWS) append_visit(search, sql);
  sqlite3_str_appendall(sql, kept_sql[which].end);
}

/* Returns the statement with the rowids bound, or NULL. */
static sqlite3_stmt *kept_statement(BloomSearch *search, BloomKeptSql which, BloomRowids rowids) {
  sqlite3_stmt **statement = &search->schema.statements[which];
  if (!*statement) {
    sqlite3_str *sql = bloom_begin_rows_sql(search);
    if (!sql) return NULL;
    write_kept_sql(search, which, sql);
    if (!bloom_search_prepare(search, sql, statement)) return NULL;
  }
  bloom_bind_rowids(*statement, rowids);
  return *statement;
}

bool bloom_run_kept(BloomSearch *search, BloomKeptSql which, BloomRowids rowids, int64_t *value,
                    bool *found) {
  sqlite3_stmt *query = kept_statement(search, which, rowids);
  bool has_row;
  if (!query || !bloom_search_step(search, query, &has_row)) return false;
  *value = has_row ? sqlite3_column_int64(query, 0) : 0;
  if (found) *found = has_row;
  if (has_row) sqlite3_reset(query);
  return true;
}

/* The hints need a join, which a DELETE cannot have. So a SELECT finds the rowids, and they are
 * deleted one at a time. Under PRAGMA count_changes a DELETE gives a row, but only when its work is
 * done. */
bool bloom_delete_changes(BloomSearch *search, BloomRowids rowids) {
  sqlite3_stmt *changes = kept_statement(search, BLOOM_FIRST_CHANGE, rowids);
  bool has_row, ok = changes && bloom_search_step(search, changes, &has_row);
  while (ok && has_row) {
    int64_t rowid = sqlite3_column_int64(changes, 0), unused;
    bool stays = search->being_written && *search->being_written == rowid;
    ok = (stays || bloom_run_kept(search, BLOOM_DELETE_CHANGE, (BloomRowids){rowid, rowid}, &unused,
                                  NULL)) &&
         bloom_search_step(search, changes, &has_row);
  }
  sqlite3_reset(changes);
  return ok;
}

struct BloomVisit {
  BloomRowVisitor *visitor;
  void *data;
  bool failed;
};

/* It lets a row pass only if the visitor has failed, for that makes sqlite3_step() return. */
static void visit_function(sqlite3_context *context, int count, sqlite3_value **values) {
  struct BloomVisit *visit = ((BloomRegistry *)bloom_binding(context)->connection)->visit;
  if (!visit) {
    sqlite3_result_error(context, BLOOM_VISIT_FUNCTION ": only the library can use this", -1);
    return;
  }
  visit->failed = !visit->visitor(visit->data, values);
  sqlite3_result_int(context, visit->failed);
}

/* A program's authorizer can replace the function with NULL. A row then passes although no visitor
 * has failed, and we report that. */
bool bloom_visit_rows(BloomSearch *search, BloomRowids rowids, BloomRowVisitor *visitor,
                      void *data) {
  BloomStore *store = &search->store;
  sqlite3_stmt *query = kept_statement(search, BLOOM_VISIT_ROWS, rowids);
  if (!query) return false;
  struct BloomVisit visit = {visitor, data, false}, *outer = store->registry->visit;
  store->registry->visit = &visit;
  int rc = sqlite3_step(query);
  store->registry->visit = outer;
  if (rc == SQLITE_ROW && !visit.failed) {
    bloom_set_error(&store->error, BLOOM_INVALID,
                    "an authorizer ignored " BLOOM_VISIT_FUNCTION "; allow that function");
  } else if (rc != SQLITE_DONE && !visit.failed) {
    bloom_source_failed(&store->shadow, rc);
  }
  sqlite3_reset(query);
  return rc == SQLITE_DONE;
}

const BloomFunction bloom_visit_function[] = {{BLOOM_VISIT_FUNCTION, "", 0, BLOOM_ANY,
                                               .native = visit_function, .nondeterministic = true,
                                               .is_internal = true},
                                              {0}};
