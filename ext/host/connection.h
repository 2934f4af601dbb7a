/* What the SQL functions of one connection share. */
#ifndef BLOOM_CONNECTION_H
#define BLOOM_CONNECTION_H

#include "../filter/format.h"
#include "handles.h"

/* How a function reaches a `bloom` table by its name. table/named.c supplies it. */
typedef struct {
  void *registry;
  void (*release)(void *registry);
  /* Returns the table, which stays the same until unpin(); or NULL. Gives its source's affinity. */
  void *(*pin)(void *registry, sqlite3_context *context, sqlite3_value *name,
               BloomAffinity *affinity, BloomError *error);
  void (*unpin)(void *table);
  /* Returns its filter, fit to be read until SQLite runs on; or NULL. */
  BloomFilter *(*filter)(void *table, BloomError *error);
} BloomTables;

typedef struct {
  BloomHandles handles;
  BloomTables tables;
  uint64_t salt;    /* for bloom_hashset_init() */
  bool reads_files; /* only for the functions that sqlite3_bloom_files_init() registers */
  int references;   /* one for each function that is registered */
} BloomConnection;

/* Returns a connection with one reference, or NULL if out of memory. */
static inline BloomConnection *bloom_connection_new(void) {
  BloomConnection *connection = bloom_calloc(sizeof *connection);
  if (!connection) return NULL;
  connection->salt = bloom_random();
  connection->references = 1;
  return connection;
}

static inline void bloom_connection_release(BloomConnection *connection) {
  if (--connection->references > 0) return;
  if (connection->tables.registry) connection->tables.release(connection->tables.registry);
  bloom_handles_free(&connection->handles);
  sqlite3_free(connection);
}

#endif
