/* Registers SQL functions, and makes the checks that all of them share. */
#include "function.h"

/* It came in SQLite 3.45. Older releases ignore it. */
#ifndef SQLITE_RESULT_SUBTYPE
#define SQLITE_RESULT_SUBTYPE 0x001000000
#endif

void bloom_connection_release(BloomConnection *connection) {
  if (!connection || --connection->references > 0) return;
  bloom_handles_free(&connection->handles);
  sqlite3_free(connection);
}

BLOOM_NOINLINE void bloom_raise(sqlite3_context *context, const BloomError *error) {
  bloom_result_error(context, bloom_function(context)->name, error);
}

static bool refuse_count(BloomError *error, const char *name, const char *usage) {
  return bloom_refuse(error, "wrong number of arguments; write %s(%s)", name, usage);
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
    refuse_count(&call.error, function->name, function->usage);
    bloom_raise(context, &call.error);
    return;
  }
  for (int i = 0; i < BLOOM_MIN(count, function->null_arguments); i++) {
    if (sqlite3_value_type(arguments[i]) == SQLITE_NULL) return;
  }
  if (!body(&call)) bloom_raise(context, &call.error);
}

static void run_body(sqlite3_context *context, int count, sqlite3_value **arguments) {
  bloom_run(context, count, arguments, bloom_function(context)->body);
}

/* A binding holds a reference to the connection. Returns NULL if out of memory. */
static BloomBinding *binding_new(const void *function, BloomConnection *connection) {
  BloomBinding *binding = sqlite3_malloc(sizeof *binding);
  if (!binding) return NULL;
  *binding = (BloomBinding){function, connection};
  if (connection) connection->references++;
  return binding;
}

static void binding_free(void *binding) {
  bloom_connection_release(((BloomBinding *)binding)->connection);
  sqlite3_free(binding);
}

int bloom_register_functions(sqlite3 *db, const BloomFunction *list, BloomConnection *connection) {
  int rc = SQLITE_OK;
  for (const BloomFunction *function = list; rc == SQLITE_OK && function->name; function++) {
    BloomNative *entry = function->native ? function->native : run_body;
    int flags = SQLITE_UTF8 | (function->is_internal ? SQLITE_DIRECTONLY : SQLITE_INNOCUOUS);
    if (!function->nondeterministic) flags |= SQLITE_DETERMINISTIC;
    if (function->uses_json) flags |= SQLITE_SUBTYPE | SQLITE_RESULT_SUBTYPE;
    int count = function->min_arguments == function->max_arguments ? function->min_arguments : -1;
    BloomBinding *binding = binding_new(function, connection);
    if (!binding) return SQLITE_NOMEM;
    /* SQLite frees the binding even if this fails. */
    rc = sqlite3_create_function_v2(db, function->name, count, flags, binding,
                                    function->final ? NULL : entry, function->final ? entry : NULL,
                                    function->final, binding_free);
  }
  return rc;
}

/* The virtual table behind every BloomTableFunction. */

/* SQLite trusts a table to have applied a WHERE term only among the first 16. It checks any other
 * term again, against the column's value. */
enum { MOST_ARGUMENTS = 3, TRUSTED_TERMS = 16 };

typedef struct {
  sqlite3_vtab base;
  const BloomTableFunction *function;
  BloomConnection *connection;
} RowsTable;

typedef struct {
  sqlite3_vtab_cursor base;
  void *state;
  uint64_t row, rows;
  bool found;
  sqlite3_value *rechecked[MOST_ARGUMENTS]; /* copies of the arguments that SQLite checks again */
} RowsCursor;

static int rows_connect(sqlite3 *db, void *data, int count, const char *const *arguments,
                        sqlite3_vtab **vtab, char **message) {
  const BloomBinding *binding = data;
  const BloomTableFunction *function = binding->function;
  int rc = sqlite3_declare_vtab(db, function->schema);
  if (rc != SQLITE_OK) return rc;
  sqlite3_vtab_config(db, binding->connection ? SQLITE_VTAB_INNOCUOUS : SQLITE_VTAB_DIRECTONLY);
  RowsTable *table = sqlite3_malloc(sizeof *table);
  if (!table) return SQLITE_NOMEM;
  *table = (RowsTable){.function = function, .connection = binding->connection};
  *vtab = &table->base;
  return SQLITE_OK;
}

static int rows_disconnect(sqlite3_vtab *vtab) {
  sqlite3_free(vtab);
  return SQLITE_OK;
}

/* A plan must supply every argument that the query gives, in order. Its number has two bits for
 * each: the lower if it is given, and the higher if SQLite will check it again. */
static int rows_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int passed = 0, columns = ((RowsTable *)vtab)->function->columns;
  for (int argument = 0; argument < MOST_ARGUMENTS; argument++) {
    int given = -1;
    for (int i = 0; i < info->nConstraint; i++) {
      const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
      if (constraint->iColumn != columns + argument) continue;
      if (constraint->op == SQLITE_INDEX_CONSTRAINT_EQ && (given < 0 || constraint->usable)) {
        given = i;
      }
    }
    if (given < 0) continue;
    if (!info->aConstraint[given].usable) return SQLITE_CONSTRAINT;
    info->aConstraintUsage[given].argvIndex = ++passed;
    info->aConstraintUsage[given].omit = 1;
    info->idxNum |= (given < TRUSTED_TERMS ? 1 : 3) << 2 * argument;
  }
  info->estimatedCost = 1;
  info->estimatedRows = 8;
  return SQLITE_OK;
}

static int rows_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  *cursor = bloom_calloc(sizeof(RowsCursor));
  return *cursor ? SQLITE_OK : SQLITE_NOMEM;
}

static const BloomTableFunction *function_of(const RowsCursor *cursor) {
  return ((const RowsTable *)cursor->base.pVtab)->function;
}

static int rows_result(RowsCursor *cursor, bool ok, const BloomError *error) {
  return ok ? SQLITE_OK : bloom_vtab_error(cursor->base.pVtab, function_of(cursor)->name, error);
}

static void clear_cursor(RowsCursor *cursor) {
  if (cursor->state && function_of(cursor)->finish) function_of(cursor)->finish(cursor->state);
  sqlite3_free(cursor->state);
  for (int i = 0; i < MOST_ARGUMENTS; i++) sqlite3_value_free(cursor->rechecked[i]);
  *cursor = (RowsCursor){.base = cursor->base};
}

static int rows_close(sqlite3_vtab_cursor *cursor) {
  clear_cursor((RowsCursor *)cursor);
  sqlite3_free(cursor);
  return SQLITE_OK;
}

static int rows_next(sqlite3_vtab_cursor *base) {
  RowsCursor *cursor = (RowsCursor *)base;
  BloomError error;
  cursor->found = ++cursor->row < cursor->rows;
  if (!function_of(cursor)->next) return SQLITE_OK;
  return rows_result(cursor, function_of(cursor)->next(cursor->state, &cursor->found, &error),
                     &error);
}

static int rows_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                       sqlite3_value **arguments) {
  RowsCursor *cursor = (RowsCursor *)base;
  const BloomTableFunction *function = function_of(cursor);
  BloomCall call = {NULL, ((RowsTable *)base->pVtab)->connection, count, arguments, .rows = 0};
  clear_cursor(cursor);
  if (!function->start) return SQLITE_OK;
  for (int i = 0, passed = 0; i < MOST_ARGUMENTS; passed += plan & 1, plan >>= 2, i++) {
    if (plan & 2 && !(cursor->rechecked[i] = sqlite3_value_dup(arguments[passed]))) {
      return SQLITE_NOMEM;
    }
  }
  if (!(cursor->state = bloom_calloc(function->state_size))) return SQLITE_NOMEM;
  bool ok = count >= function->min_arguments
                ? function->start(&call, cursor->state)
                : refuse_count(&call.error, function->name, function->usage);
  cursor->rows = call.rows;
  cursor->row = UINT64_MAX;
  return ok ? rows_next(base) : rows_result(cursor, false, &call.error);
}

static int rows_eof(sqlite3_vtab_cursor *cursor) {
  return !((RowsCursor *)cursor)->found;
}

/* An argument may be a gigabyte, so its column is NULL unless SQLite needs it. */
static int rows_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  RowsCursor *cursor = (RowsCursor *)base;
  const BloomTableFunction *function = function_of(cursor);
  BloomError error;
  if (column < function->columns) {
    return rows_result(
        cursor, function->column(context, cursor->state, cursor->row, column, &error), &error);
  }
  sqlite3_value *argument = cursor->rechecked[column - function->columns];
  if (!argument) return SQLITE_OK;
  sqlite3_result_value(context, argument);
  if (sqlite3_value_type(argument) != SQLITE_NULL) return SQLITE_OK;
  /* NULL = NULL would silently drop the row. */
  bloom_set_error(&error, BLOOM_INVALID,
                  "with this many WHERE terms SQLite cannot pass a NULL argument; leave it out");
  return rows_result(cursor, false, &error);
}

static int rows_rowid(sqlite3_vtab_cursor *cursor, sqlite3_int64 *rowid) {
  *rowid = (sqlite3_int64)((RowsCursor *)cursor)->row;
  return SQLITE_OK;
}

#define BLOOM_ROWS_METHODS                                                                         \
  .xConnect = rows_connect, .xDisconnect = rows_disconnect, .xBestIndex = rows_best_index,         \
  .xOpen = rows_open, .xClose = rows_close, .xFilter = rows_filter, .xNext = rows_next,            \
  .xEof = rows_eof, .xColumn = rows_column, .xRowid = rows_rowid

int bloom_register_table_function(sqlite3 *db, const BloomTableFunction *function,
                                  BloomConnection *connection) {
  static const sqlite3_module modules[] = {
      {BLOOM_ROWS_METHODS},
      {BLOOM_ROWS_METHODS, .xCreate = rows_connect, .xDestroy = rows_disconnect}};
  BloomBinding *binding = binding_new(function, connection);
  if (!binding) return SQLITE_NOMEM;
  return sqlite3_create_module_v2(db, function->name, &modules[function->can_be_created], binding,
                                  binding_free);
}
