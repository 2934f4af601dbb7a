/* The entry points, which register the functions and the virtual tables on a connection. */
#include "functions/functions.h"
#include "index/module.h"
#include "search/module.h"
#include "source/tracker.h"
#include "table/module.h"

#include "bloom.h"

SQLITE_EXTENSION_INIT1

#if defined(SQLITE_CORE)
#define BLOOM_EXPORT
#elif defined(_WIN32)
#include <windows.h>
#define BLOOM_EXPORT __declspec(dllexport)
#else
#define BLOOM_EXPORT __attribute__((visibility("default")))
#endif

static bool version_body(BloomCall *call) {
  sqlite3_result_text(call->context, SQLITE_BLOOM_VERSION, -1, SQLITE_STATIC);
  return true;
}

static const BloomFunction version_function[] = {{"bloom_version", "", .body = version_body}, {0}};

/* A second load must change nothing. It would give each table a second store, and neither would
 * know of the other's unsaved changes. The module `bloom` is registered last, so it shows that a
 * load was complete. Asking for it first keeps "no such function" out of SQLite's log. */
static bool is_loaded(sqlite3 *db) {
  return bloom_gives_text(db, "PRAGMA module_list", bloom_table_class.module) &&
         bloom_gives_text(db, "SELECT bloom_version()", SQLITE_BLOOM_VERSION);
}

static int register_all(sqlite3 *db) {
  static const BloomFunction *const lists[] = {
      version_function,       bloom_make_functions,  bloom_probe_functions,
      bloom_set_functions,    bloom_match_functions, bloom_inspect_functions,
      bloom_text_functions,   bloom_file_functions,  bloom_named_functions,
      bloom_search_functions, bloom_visit_function,  bloom_cursor_functions};
  static const BloomTableFunction *const tables[] = {&bloom_parquet_table, &bloom_list_table,
                                                     &bloom_params_table, &bloom_explain_table,
                                                     &bloom_anchor_table};
  BloomRegistry *registry = bloom_calloc(sizeof *registry);
  if (!registry) return SQLITE_NOMEM;
  BloomConnection *connection = &registry->connection;
  *connection = (BloomConnection){.tables = &bloom_tables, .salt = bloom_random(), .references = 1};
  int rc = SQLITE_OK;
  for (size_t i = 0; rc == SQLITE_OK && i < BLOOM_COUNT(lists); i++) {
    rc = bloom_register_functions(db, lists[i], connection);
  }
  for (size_t i = 0; rc == SQLITE_OK && i < BLOOM_COUNT(tables); i++) {
    rc = bloom_register_table_function(db, tables[i], connection);
  }
  if (rc == SQLITE_OK) rc = bloom_register_module(db, &bloom_index_class, registry);
  if (rc == SQLITE_OK) rc = bloom_register_module(db, &bloom_search_class, registry);
  if (rc == SQLITE_OK) rc = bloom_register_module(db, &bloom_table_class, registry);
  bloom_connection_release(connection);
  return rc;
}

/* Registers bloom_parquet and bloom_list again. Without a connection, they take paths. */
static int register_file_readers(sqlite3 *db) {
  int rc = bloom_register_table_function(db, &bloom_parquet_table, NULL);
  return rc == SQLITE_OK ? bloom_register_table_function(db, &bloom_list_table, NULL) : rc;
}

/* One entry point must not call another. If the process has a second copy of the library, that
 * call could reach the other copy. */
static int load_library(sqlite3 *db, char **message, const sqlite3_api_routines *api,
                        bool reads_files) {
#ifndef SQLITE_CORE
  if (!api) return SQLITE_MISUSE; /* called directly, but compiled to be loaded */
  /* Write it only if it differs: connections in other threads may be reading it. */
  if (sqlite3_api != api) sqlite3_api = api;
#ifdef _WIN32
  /* If loading fails half-way SQLite unloads the library, and later calls what was registered. So
   * stay in memory, as the Makefile's -z nodelete arranges on Linux. */
  HMODULE self;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                     (const wchar_t *)&sqlite3_api, &self);
#endif
#endif
  /* 3.31 brought the flags that make a function or a table safe in an untrusted schema. */
  if (sqlite3_libversion_number() < 3031000) {
    if (message) {
      *message = sqlite3_mprintf("sqlite-bloom needs SQLite 3.31.0 or later, and this is %s",
                                 sqlite3_libversion());
    }
    return SQLITE_ERROR;
  }
  int rc = is_loaded(db) ? SQLITE_OK : register_all(db);
  if (rc == SQLITE_OK && reads_files) rc = register_file_readers(db);
  if (rc != SQLITE_OK && message) *message = sqlite3_mprintf("%s", sqlite3_errstr(rc));
  return rc;
}

BLOOM_EXPORT int sqlite3_bloom_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
  return load_library(db, message, api, false);
}

BLOOM_EXPORT int sqlite3_bloom_files_init(sqlite3 *db, char **message,
                                          const sqlite3_api_routines *api) {
  return load_library(db, message, api, true);
}

#ifndef SQLITE_CORE
/* Some drivers cannot name an entry point. SQLite then derives the name from the file's, so it
 * calls this one for a copy of the library that is named bloom-files. */
BLOOM_EXPORT int sqlite3_bloomfiles_init(sqlite3 *db, char **message,
                                         const sqlite3_api_routines *api) {
  return load_library(db, message, api, true);
}
#endif
