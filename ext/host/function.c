/* Registers SQL functions, and makes the checks that all of them share. */
#include "function.h"

/* It came in SQLite 3.45. Older releases ignore it. */
#ifndef SQLITE_RESULT_SUBTYPE
#define SQLITE_RESULT_SUBTYPE 0x001000000
#endif

static const BloomFunction *running_function(sqlite3_context *context) {
  return ((const BloomBinding *)sqlite3_user_data(context))->function;
}

BLOOM_NOINLINE void bloom_raise(sqlite3_context *context, const BloomError *error) {
  bloom_result_error(context, running_function(context)->name, error);
}

BLOOM_NOINLINE void bloom_run(sqlite3_context *context, int count, sqlite3_value **arguments,
                              BloomBody *body) {
  const BloomBinding *binding = sqlite3_user_data(context);
  const BloomFunction *function = binding->function;
  BloomCall call; /* no initializer, which would clear the error's message for every row */
  call.context = context;
  call.connection = binding->connection;
  call.count = count;
  call.arguments = arguments;
  if (count < function->min_arguments || count > function->max_arguments) {
    bloom_set_error(&call.error, BLOOM_INVALID, "wrong number of arguments; write %s(%s)",
                    function->name, function->usage);
    bloom_raise(context, &call.error);
    return;
  }
  for (int i = 0; i < BLOOM_MIN(count, function->null_arguments); i++) {
    if (sqlite3_value_type(arguments[i]) == SQLITE_NULL) return;
  }
  if (!body(&call)) bloom_raise(context, &call.error);
}

static void run_body(sqlite3_context *context, int count, sqlite3_value **arguments) {
  bloom_run(context, count, arguments, running_function(context)->body);
}

BloomBinding *bloom_binding_new(const void *function, BloomConnection *connection) {
  BloomBinding *binding = sqlite3_malloc(sizeof *binding);
  if (!binding) return NULL;
  *binding = (BloomBinding){function, connection};
  connection->references++;
  return binding;
}

void bloom_binding_free(void *binding) {
  bloom_connection_release(((BloomBinding *)binding)->connection);
  sqlite3_free(binding);
}

int bloom_register_function(sqlite3 *db, const BloomFunction *function,
                            BloomConnection *connection) {
  BloomNative *entry = function->native ? function->native : run_body;
  int flags =
      SQLITE_UTF8 | SQLITE_INNOCUOUS | (function->nondeterministic ? 0 : SQLITE_DETERMINISTIC);
  if (function->uses_json) flags |= SQLITE_SUBTYPE | SQLITE_RESULT_SUBTYPE;
  int count = function->min_arguments == function->max_arguments ? function->min_arguments : -1;
  BloomBinding *binding = bloom_binding_new(function, connection);
  if (!binding) return SQLITE_NOMEM;
  /* SQLite frees the binding even if this fails. */
  return sqlite3_create_function_v2(db, function->name, count, flags, binding,
                                    function->final ? NULL : entry, function->final ? entry : NULL,
                                    function->final, bloom_binding_free);
}
