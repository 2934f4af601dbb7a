/* SQLite's API. A loaded library reaches it through the table of functions that bloom.c is given;
 * with -DSQLITE_CORE the calls are direct. */
#ifndef BLOOM_API_H
#define BLOOM_API_H

#include "../filter/error.h"

#include <sqlite3.h>

/* The headers of an SQLite that cannot load extensions, such as Apple's, can still build one for
 * another SQLite, unless sqlite3ext.h itself sets the macro. */
#ifdef SQLITE_CORE
#include <sqlite3ext.h>
#else
#undef SQLITE_OMIT_LOAD_EXTENSION
#include <sqlite3ext.h>
#ifdef SQLITE_OMIT_LOAD_EXTENSION
#error "these SQLite headers cannot build an extension; on a Mac, run: brew install sqlite"
extern const sqlite3_api_routines *sqlite3_api; /* so that this is the only error */
#endif
#endif

SQLITE_EXTENSION_INIT3

/* Whether a term of a query plan is about this column. From SQLite 3.38, LIMIT and OFFSET are terms
 * too, and their `iColumn` means nothing. */
static inline bool bloom_term_is_on(const struct sqlite3_index_constraint *term, int column) {
  enum { LIMIT_TERM = 73, OFFSET_TERM = 74 }; /* older headers have no names for them */
  return term->iColumn == column && term->op != LIMIT_TERM && term->op != OFFSET_TERM;
}

/* For xBestIndex: a term's value if that stands in the SQL, perhaps in a CAST; or NULL. SQLite
 * tells that from 3.38 on. */
static inline sqlite3_value *bloom_term_literal(sqlite3_index_info *info, int term) {
  sqlite3_value *value = NULL;
#if SQLITE_VERSION_NUMBER >= 3038000
  if (sqlite3_libversion_number() >= 3038000) sqlite3_vtab_rhs_value(info, term, &value);
#endif
  return value;
}

/* A number that no user can predict. */
static inline uint64_t bloom_random(void) {
  uint64_t random;
  sqlite3_randomness(sizeof random, &random);
  return random;
}

/* Counts the connection's running statements, or only those that write, up to `most`. This may walk
 * all that are prepared, which in some programs is thousands. */
static inline int bloom_count_running(sqlite3 *db, bool only_writes, int most) {
  int count = 0;
  for (sqlite3_stmt *at = NULL; count < most && (at = sqlite3_next_stmt(db, at));) {
    count += sqlite3_stmt_busy(at) && !(only_writes && sqlite3_stmt_readonly(at));
  }
  return count;
}

/* What a connection's transaction holds on one of its databases. SQLite tells that from 3.34 on. */
typedef enum {
  BLOOM_UNKNOWN_LOCK = -1,
  BLOOM_NO_LOCK,
  BLOOM_READ_LOCK,
  BLOOM_WRITE_LOCK
} BloomLock;

static inline BloomLock bloom_lock_held(sqlite3 *db, const char *schema) {
#if SQLITE_VERSION_NUMBER >= 3034000
  if (sqlite3_libversion_number() >= 3034000) return (BloomLock)sqlite3_txn_state(db, schema);
#endif
  return BLOOM_UNKNOWN_LOCK;
}

/* SQLite's time, in milliseconds since 1970. Returns false if it cannot tell. */
static inline bool bloom_read_clock(sqlite3 *db, int64_t *milliseconds) {
  const int64_t unix_epoch = 210866760000000; /* SQLite counts from the first Julian day */
  sqlite3_vfs *vfs = NULL;
  sqlite3_int64 now;
  double days;
  sqlite3_file_control(db, "main", SQLITE_FCNTL_VFS_POINTER, &vfs);
  if (vfs && vfs->iVersion >= 2 && vfs->xCurrentTimeInt64) {
    if (vfs->xCurrentTimeInt64(vfs, &now) != SQLITE_OK) return false;
  } else {
    if (!vfs || !vfs->xCurrentTime || vfs->xCurrentTime(vfs, &days) != SQLITE_OK) return false;
    now = (sqlite3_int64)(days * 86400000);
  }
  *milliseconds = BLOOM_MAX(now - unix_epoch, 0);
  return true;
}

/* Returns SQLITE_OK if there is such a table, which is no view, with this column; and SQLITE_ERROR
 * if not. Any argument but `table` may be NULL. */
static inline int bloom_find_column(sqlite3 *db, const char *schema, const char *table,
                                    const char *column, const char **collation) {
  return sqlite3_table_column_metadata(db, schema, table, column, NULL, collation, NULL, NULL,
                                       NULL);
}

/* Gives SQLITE_ROW if a query has a row whose first column is this text, SQLITE_DONE if not, or the
 * code of its error. */
static inline int bloom_find_text(sqlite3 *db, const char *sql, const char *wanted) {
  sqlite3_stmt *query = NULL;
  int rc = sqlite3_prepare_v2(db, sql, -1, &query, NULL);
  while (query && (rc = sqlite3_step(query)) == SQLITE_ROW) {
    const char *text = (const char *)sqlite3_column_text(query, 0);
    if (text && strcmp(text, wanted) == 0) break;
  }
  sqlite3_finalize(query);
  return rc;
}

/* False also if the query fails, as when an authorizer forbids it. The query must not read the
 * file, for an error there rolls back the transaction, and may not be ignored. */
static inline bool bloom_gives_text(sqlite3 *db, const char *sql, const char *wanted) {
  return bloom_find_text(db, sql, wanted) == SQLITE_ROW;
}

/* The whole list of `column IN (...)` as one argument of xFilter. That needs SQLite 3.38, both when
 * we are compiled and when we run. Otherwise SQLite calls xFilter for each value. */

static inline bool bloom_sees_in_lists(void) {
  return SQLITE_VERSION_NUMBER >= 3038000 && sqlite3_libversion_number() >= 3038000;
}

/* For xBestIndex: if the term is an IN whose list we can have, asks for that and returns true. */
static inline bool bloom_take_in_list(sqlite3_index_info *info, int term) {
#if SQLITE_VERSION_NUMBER >= 3038000
  return bloom_sees_in_lists() && sqlite3_vtab_in(info, term, 1);
#else
  return false;
#endif
}

/* Moves `*value` on to the next of such a list, or from NULL to the first. It is good until the
 * next call. Returns SQLITE_OK, SQLITE_DONE or an error. */
static inline int bloom_in_list_next(sqlite3_value *list, sqlite3_value **value) {
#if SQLITE_VERSION_NUMBER >= 3038000
  return *value ? sqlite3_vtab_in_next(list, value) : sqlite3_vtab_in_first(list, value);
#else
  return SQLITE_DONE;
#endif
}

/* Records that SQLite returned `rc`, with the connection's message. Returns false. */
bool bloom_host_error(BloomError *error, sqlite3 *db, int rc);

/* The SQLite result code for an error. */
int bloom_error_code(const BloomError *error);

/* Gives an error a code on which SQLite rolls back, even if the statement has no savepoint. */
void bloom_force_rollback(BloomError *error);

/* These report an error from a function or from a virtual table, as "name: message". The second
 * returns the result code. */
void bloom_result_error(sqlite3_context *context, const char *name, const BloomError *error);
int bloom_vtab_error(sqlite3_vtab *vtab, const char *name, const BloomError *error);

#endif
