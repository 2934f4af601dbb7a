/* Registers every function that functions.h lists. */
#include "functions.h"

#define BLOOM_FUNCTION_ADDRESS(name) &bloom_##name##_function,
static const BloomFunction *const all_functions[] = {BLOOM_FUNCTIONS(BLOOM_FUNCTION_ADDRESS)};

static const BloomTableFunction *const all_table_functions[] = {
    &bloom_params_table, &bloom_explain_table, &bloom_parquet_table, &bloom_list_table};

int bloom_register_functions(sqlite3 *db, BloomTables tables) {
  BloomConnection *connection = bloom_connection_new();
  if (!connection) {
    tables.release(tables.registry);
    return SQLITE_NOMEM;
  }
  connection->tables = tables;
  int rc = SQLITE_OK;
  for (size_t i = 0; rc == SQLITE_OK && i < BLOOM_COUNT(all_functions); i++) {
    rc = bloom_register_function(db, all_functions[i], connection);
  }
  for (size_t i = 0; rc == SQLITE_OK && i < BLOOM_COUNT(all_table_functions); i++) {
    rc = bloom_register_table_function(db, all_table_functions[i], connection);
  }
  bloom_connection_release(connection);
  return rc;
}

int bloom_register_file_readers(sqlite3 *db) {
  BloomConnection *connection = bloom_connection_new();
  if (!connection) return SQLITE_NOMEM;
  connection->reads_files = true;
  int rc = bloom_register_table_function(db, &bloom_parquet_table, connection);
  if (rc == SQLITE_OK) rc = bloom_register_table_function(db, &bloom_list_table, connection);
  bloom_connection_release(connection);
  return rc;
}
