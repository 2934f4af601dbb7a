/* Runs a search's commands, and the maintenance that its trigger asks for. */
#include "commands.h"

#include "../store/vtab.h"
#include "groups/maintenance.h"
#include "schema/connect.h"
#include "schema/inspect.h"
#include "schema/triggers.h"

/* The trigger inserts into `rowid`. If the source has a column of that name, the number comes as
 * that column's value, so we look at the first value that is not NULL. */
static bool asks_for_maintenance(int count, sqlite3_value **values) {
  for (int i = 1; i < count; i++) {
    if (sqlite3_value_type(values[i]) != SQLITE_NULL) {
      return sqlite3_value_int64(values[i]) == BLOOM_MAINTENANCE_ROWID;
    }
  }
  return false;
}

/* A command has a value only in the hidden column, which is the last of xUpdate's values. */
static bool is_command(int count, sqlite3_value **values) {
  for (int i = 0; i < count; i++) {
    if ((sqlite3_value_type(values[i]) == SQLITE_NULL) == (i == count - 1)) return false;
  }
  return count > 1;
}

static bool run_search_job(BloomSearch *search, BloomWork *work, void *data) {
  return bloom_job_run(&search->store, work, data) && bloom_keep_names(search);
}

static bool run_search_command(sqlite3_vtab *vtab, const char *command) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!command) return bloom_no_memory(&store->error);
  if (sqlite3_stricmp(command, "integrity-check") == 0) return bloom_vtab_check(store, NULL);
  BloomWork *work = sqlite3_stricmp(command, "optimize") == 0  ? bloom_search_optimize
                    : sqlite3_stricmp(command, "rebuild") == 0 ? bloom_search_rebuild
                                                               : NULL;
  if (!work) {
    return bloom_refuse(&store->error,
                        "unknown command '%s'; the commands are optimize, rebuild, integrity-check",
                        bloom_text_excerpt(command).text);
  }
  if (!run_search_job(bloom_vtab_search(vtab), work, NULL)) return false;
  bloom_search_notice_columns(vtab);
  return true;
}

int bloom_search_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                        sqlite3_int64 *rowid) {
  BloomSearch *search = bloom_vtab_search(vtab);
  int rc;
  if (!bloom_vtab_begin_update(vtab, rowid, &rc)) return rc;
  *rowid = sqlite3_last_insert_rowid(search->store.shadow.db);
  if (asks_for_maintenance(count, values)) {
    int64_t changed = *rowid; /* the trigger runs just after an insert into T_changes */
    return bloom_vtab_result(vtab, run_search_job(search, bloom_search_maintain, &changed));
  }
  if (is_command(count, values)) {
    return bloom_vtab_result(
        vtab, run_search_command(vtab, (const char *)sqlite3_value_text(values[count - 1])));
  }
  const char *source =
      search->schema.source.table ? search->schema.source.table : search->options.source;
  return bloom_vtab_result(vtab, bloom_refuse(&search->store.error,
                                              "table '%s' is read-only; write to its source '%s'",
                                              bloom_text_excerpt(search->store.shadow.name).text,
                                              bloom_text_excerpt(source).text));
}
