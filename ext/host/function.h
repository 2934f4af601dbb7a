/* How an SQL function is described, registered and run. */
#ifndef BLOOM_FUNCTION_H
#define BLOOM_FUNCTION_H

#include "connection.h"

/* One call of a function. A body that fails fills in `error` and returns false. */
typedef struct {
  sqlite3_context *context; /* NULL in a table-valued function */
  BloomConnection *connection;
  int count;
  sqlite3_value **arguments;
  BloomError error;
} BloomCall;

typedef bool BloomBody(BloomCall *call);
typedef void BloomNative(sqlite3_context *context, int count, sqlite3_value **arguments);

typedef struct {
  const char *name;
  const char *usage; /* its arguments, for the error about their number */
  int min_arguments, max_arguments;
  int null_arguments;  /* the result is NULL if any of this many leading arguments is NULL */
  BloomBody *body;     /* for an aggregate, its step */
  BloomNative *native; /* SQLite calls this directly, in place of `body`, where speed matters */
  void (*final)(sqlite3_context *context); /* makes it an aggregate */
  bool nondeterministic;
  bool uses_json; /* it reads and sets the subtype that marks JSON */
} BloomFunction;

/* The user data of a registered function. */
typedef struct {
  const void *function; /* a BloomFunction, or a BloomTableFunction */
  BloomConnection *connection;
} BloomBinding;

/* A binding holds a reference to the connection. The first returns NULL if out of memory. */
BloomBinding *bloom_binding_new(const void *function, BloomConnection *connection);
void bloom_binding_free(void *binding);

int bloom_register_function(sqlite3 *db, const BloomFunction *function,
                            BloomConnection *connection);

/* Checks the number of arguments and their NULLs, runs `body`, and reports its error. */
void bloom_run(sqlite3_context *context, int count, sqlite3_value **arguments, BloomBody *body);

/* Reports an error under the name of the function that is running. */
void bloom_raise(sqlite3_context *context, const BloomError *error);

#endif
