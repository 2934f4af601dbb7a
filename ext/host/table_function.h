/* Table-valued functions, which give their rows one at a time. */
#ifndef BLOOM_TABLE_FUNCTION_H
#define BLOOM_TABLE_FUNCTION_H

#include "function.h"

/* Each run has a `state`, which starts as zeros. The arguments last only as long as start(). */
typedef struct {
  const char *name;
  const char *schema; /* the columns, and then at most three hidden ones for the arguments */
  int columns;        /* not counting the hidden ones */
  size_t state_size;
  bool (*start)(BloomCall *call, void *state);
  /* Moves to the row of this number, from 0. `*found` is false past the last. */
  bool (*next)(void *state, uint64_t row, bool *found, BloomError *error);
  bool (*column)(sqlite3_context *context, void *state, uint64_t row, int column,
                 BloomError *error);
  void (*finish)(void *state); /* may be NULL. It is called after a failure too. */
} BloomTableFunction;

/* If the connection reads files, SQLite keeps the function out of views and triggers. */
int bloom_register_table_function(sqlite3 *db, const BloomTableFunction *function,
                                  BloomConnection *connection);

#endif
