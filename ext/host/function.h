/* How an SQL function is described, registered and run. */
#ifndef BLOOM_FUNCTION_H
#define BLOOM_FUNCTION_H

#include "../filter/blob.h"
#include "handles.h"

typedef struct BloomCall BloomCall;

/* How a function reaches a `bloom` table by its name. table/module.c supplies it. */
typedef struct {
  /* Returns the table that the first argument names, which stays the same until unpin(); or NULL.
   * Gives its source's affinity. */
  void *(*pin)(BloomCall *call, BloomAffinity *affinity);
  void (*unpin)(void *table);
  /* Returns its filter, fit to be read until SQLite runs on; or NULL. */
  BloomFilter *(*filter)(void *table, BloomError *error);
} BloomTables;

/* What the SQL functions of one connection share. */
typedef struct {
  BloomHandles handles;
  const BloomTables *tables;
  uint64_t salt;  /* for bloom_hashset_init() */
  int references; /* one for each function, module and store */
} BloomConnection;

/* Frees it with the last reference. It may be the start of a larger struct. */
void bloom_connection_release(BloomConnection *connection);

/* One call of a function. A body that fails fills in `error` and returns false. */
struct BloomCall {
  sqlite3_context *context;    /* NULL in a table-valued function */
  BloomConnection *connection; /* NULL in one that may read files */
  int count;
  sqlite3_value **arguments;
  uint64_t rows; /* see BloomTableFunction */
  BloomError error;
};

typedef bool BloomBody(BloomCall *call);
typedef void BloomNative(sqlite3_context *context, int count, sqlite3_value **arguments);

enum { BLOOM_ANY = 1 << 20 }; /* number of arguments */

/* A scalar function or an aggregate. A list of them ends with one that has no name. */
typedef struct {
  const char *name;
  const char *usage; /* its arguments, for the error about their number */
  int min_arguments, max_arguments;
  int null_arguments;  /* the result is NULL if any of this many leading arguments is NULL */
  BloomBody *body;     /* for an aggregate, its step */
  BloomNative *native; /* SQLite calls this directly, in place of `body`, where speed matters */
  void (*final)(sqlite3_context *context); /* makes it an aggregate */
  int variant;                             /* for a body that serves several functions */
  bool nondeterministic;
  bool uses_json;   /* it reads and sets the subtype that marks JSON */
  bool is_internal; /* SQLite keeps it out of views and triggers */
} BloomFunction;

/* The user data of a registered function. */
typedef struct {
  const void *function; /* a BloomFunction, or a BloomTableFunction */
  BloomConnection *connection;
} BloomBinding;

BLOOM_INLINE const BloomBinding *bloom_binding(sqlite3_context *context) {
  return sqlite3_user_data(context);
}

BLOOM_INLINE const BloomFunction *bloom_function(sqlite3_context *context) {
  return bloom_binding(context)->function;
}

int bloom_register_functions(sqlite3 *db, const BloomFunction *list, BloomConnection *connection);

/* Checks the number of arguments and their NULLs, runs `body`, and reports its error. */
void bloom_run(sqlite3_context *context, int count, sqlite3_value **arguments, BloomBody *body);

/* Reports an error under the name of the function that is running. */
void bloom_raise(sqlite3_context *context, const BloomError *error);

/* A table-valued function, which gives its rows one at a time. Each run has a `state`, which starts
 * as zeros. The arguments last only as long as start(). */
typedef struct {
  const char *name, *usage;
  int min_arguments;
  const char *schema;  /* the columns, and then at most three hidden ones for the arguments */
  int columns;         /* not counting the hidden ones */
  bool can_be_created; /* by CREATE VIRTUAL TABLE */
  size_t state_size;
  bool (*start)(BloomCall *call, void *state); /* NULL if there is never a row */
  /* Moves to the next row; `*found` is false past the last. It is NULL if start() sets
   * `call->rows`. */
  bool (*next)(void *state, bool *found, BloomError *error);
  bool (*column)(sqlite3_context *context, void *state, uint64_t row, int column,
                 BloomError *error);
  void (*finish)(void *state); /* may be NULL. It is called after a failure too. */
} BloomTableFunction;

/* With a NULL connection the function may read files, and SQLite keeps it out of views and
 * triggers. */
int bloom_register_table_function(sqlite3 *db, const BloomTableFunction *function,
                                  BloomConnection *connection);

#endif
