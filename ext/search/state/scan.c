/* The SQL function behind a scan. */
#include "scan.h"

#include "../../source/source.h"

struct BloomScan {
  BloomRowVisitor *visit;
  void *data;
  bool failed;
};

/* It passes a row only to stop the query. */
static void scan_function(sqlite3_context *context, int count, sqlite3_value **values) {
  struct BloomScan *scan = ((BloomRegistry *)sqlite3_user_data(context))->scan;
  if (!scan) {
    sqlite3_result_error(context, BLOOM_SCAN_FUNCTION ": only the library can use this", -1);
    return;
  }
  scan->failed = !scan->visit(scan->data, values);
  sqlite3_result_int(context, scan->failed);
}

bool bloom_source_scan(BloomStore *owner, sqlite3_stmt *query, BloomRowVisitor *visit, void *data) {
  struct BloomScan scan = {visit, data, false}, *outer = owner->registry->scan;
  owner->registry->scan = &scan;
  int rc = sqlite3_step(query);
  owner->registry->scan = outer;
  if (rc == SQLITE_ROW && !scan.failed) {
    bloom_set_error(&owner->error, BLOOM_INVALID,
                    "an authorizer ignored " BLOOM_SCAN_FUNCTION "; allow that function");
  }
  if (rc != SQLITE_ROW && rc != SQLITE_DONE && !scan.failed) {
    bloom_source_failed(&owner->shadow, rc);
  }
  sqlite3_reset(query);
  return rc == SQLITE_DONE;
}

int bloom_register_scan(sqlite3 *db, BloomRegistry *registry) {
  registry->references++; /* SQLite releases it even if this fails */
  return sqlite3_create_function_v2(db, BLOOM_SCAN_FUNCTION, -1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                    registry, scan_function, NULL, NULL, bloom_registry_release);
}
