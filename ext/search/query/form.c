/* Writes the SQL for a form, has the functions that this calls, and asks SQLite how it would run
 * it. */
#include "form.h"

#include "../state/sql.h"

/* Our functions. Anyone's SQL can call these, so they trust no argument. Only C can make a
 * pointer. */

/* The quick test by which a query passes over most rows of a group. It takes a needle as a blob,
 * and then the text. */
#define BLOOM_NEEDLE_FUNCTION "bloom_internal_needle"

/* Takes a blob of int64_t, and a number from 0. Gives that item, or NULL if there is none. */
#define BLOOM_ITEM_FUNCTION "bloom_internal_item"

static void needle_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const uint8_t *needle = sqlite3_value_blob(arguments[0]),
                *text = sqlite3_value_text(arguments[1]);
  if (!text && sqlite3_value_type(arguments[1]) != SQLITE_NULL) return; /* out of memory */
  sqlite3_result_int(context,
                     text && needle &&
                         bloom_find_needle(text, (size_t)sqlite3_value_bytes(arguments[1]), needle,
                                           (size_t)sqlite3_value_bytes(arguments[0])));
}

static void item_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const uint8_t *items = sqlite3_value_blob(arguments[0]);
  uint64_t number = (uint64_t)sqlite3_value_int64(arguments[1]);
  int64_t item;
  if (!items || number >= (size_t)sqlite3_value_bytes(arguments[0]) / sizeof item) return;
  memcpy(&item, items + number * sizeof item, sizeof item);
  sqlite3_result_int64(context, item);
}

static void gate_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomGate *gate = sqlite3_value_pointer(arguments[0], BLOOM_GATE_FUNCTION);
  BloomVerdict verdict =
      gate ? gate->judge(gate, sqlite3_value_int64(arguments[1])) : BLOOM_TEST_ROW;
  sqlite3_result_int(context, (int)verdict);
}

const BloomFunction bloom_cursor_functions[] = {
    {BLOOM_NEEDLE_FUNCTION, "", 2, 2, .native = needle_function, .is_internal = true},
    {BLOOM_ITEM_FUNCTION, "", 2, 2, .native = item_function, .nondeterministic = true,
     .is_internal = true},
    {BLOOM_GATE_FUNCTION, "", 2, 2, .native = gate_function, .nondeterministic = true,
     .is_internal = true},
    {0}};

bool bloom_allows_cursor_functions(sqlite3 *db) {
  return bloom_gives_text(
      db,
      "WITH RECURSIVE list(n) AS (SELECT 0 UNION ALL SELECT n FROM list WHERE 0) "
      "SELECT " BLOOM_ITEM_FUNCTION "(x'0000000000000000', n) + " BLOOM_GATE_FUNCTION
      "(NULL, n) FROM list",
      "1");
}

/* The SELECTs */

enum { BLOOM_NO_COLLATE = 0xFF };

BloomCondition bloom_condition_of(const BloomTerm *term) {
  bool compares = term->op == BLOOM_EQUALS || term->op == BLOOM_IS || bloom_is_bound(term->op);
  bool is_own = !compares || term->flags & BLOOM_OWN_COLLATION;
  return (BloomCondition){term->column, (uint8_t)term->op, BLOOM_AS_IT_IS,
                          is_own ? BLOOM_NO_COLLATE : (uint8_t)term->collate,
                          (term->flags & BLOOM_INDEXED) != 0};
}

typedef struct {
  const BloomColumns *source;
  const BloomForm *form;
  bool calls_functions;
  sqlite3_str *sql;
} Writer;

static void append_column(const Writer *writer, int column) {
  const BloomColumns *source = writer->source;
  sqlite3_str_appendf(writer->sql, "source.\"%w\"",
                      column == BLOOM_ROWID ? source->rowid : source->names[column]);
}

/* SQLite prepares a statement again for each new pattern that is bound to a bare parameter, to see
 * if an index can serve it. The + prevents that. */
static void append_as_it_is(const Writer *writer, BloomCondition condition, int parameter) {
  BloomOperator op = (BloomOperator)condition.op;
  sqlite3_str *sql = writer->sql;
  append_column(writer, condition.column);
  if (condition.column == BLOOM_ROWID) {
    sqlite3_str_appendall(sql, bloom_is_upper_bound(op) ? "<=?2" : ">=?1");
    return;
  }
  sqlite3_str_appendall(sql, bloom_operator_sql(op));
  if (op == BLOOM_IN && writer->calls_functions) {
    sqlite3_str_appendf(sql,
                        "(WITH RECURSIVE list(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM list "
                        "WHERE " BLOOM_ITEM_FUNCTION "(?%d, n + 1) NOTNULL) "
                        "SELECT " BLOOM_ITEM_FUNCTION "(?%d, n) FROM list)",
                        parameter, parameter);
  } else if (op != BLOOM_IS_NULL) {
    sqlite3_str_appendf(sql, bloom_is_pattern(op) ? "+?%d" : "?%d", parameter);
  }
  if (condition.collate != BLOOM_NO_COLLATE) {
    sqlite3_str_appendf(sql, " COLLATE %s",
                        bloom_collation_name((BloomCollation)condition.collate));
  }
}

static void append_words(const Writer *writer, int parameter) {
  sqlite3_str_appendf(writer->sql, "bloom_text_match(?%d", parameter);
  for (int i = 0; i < writer->form->texts.count; i++) {
    sqlite3_str_appendall(writer->sql, ", ");
    append_column(writer, writer->form->texts.columns[i]);
  }
  sqlite3_str_appendall(writer->sql, ") IS NOT 0");
}

/* A CAST has the affinity of its type, which makes a comparison read the column as a number. */
static void append_condition(const Writer *writer, int number) {
  BloomCondition condition = writer->form->conditions[number];
  int parameter = BLOOM_FIRST_OPERAND + number;
  sqlite3_str *sql = writer->sql;
  if (condition.op == BLOOM_WORDS) {
    append_words(writer, parameter);
    return;
  }
  if (condition.kind == BLOOM_HAS_NEEDLE) {
    sqlite3_str_appendf(sql, BLOOM_NEEDLE_FUNCTION "(?%d, ", parameter);
    append_column(writer, condition.column);
    sqlite3_str_appendall(sql, ") IS NOT 0");
    return;
  }
  if (condition.kind != BLOOM_AS_NUMBER) append_as_it_is(writer, condition, parameter);
  if (condition.kind == BLOOM_AS_IT_IS) return;
  if (condition.kind != BLOOM_AS_NUMBER) sqlite3_str_appendall(sql, " OR ");
  append_column(writer, condition.column);
  if (condition.kind == BLOOM_OR_ANY_NUMBER) {
    sqlite3_str_appendall(sql, "<=CAST(9e999 AS REAL)");
  } else {
    sqlite3_str_appendf(sql, "%sCAST(?%d AS NUMERIC) COLLATE BINARY",
                        bloom_operator_sql((BloomOperator)condition.op), parameter);
  }
}

typedef enum { INDEXED, NOT_INDEXED, NOT_ON_ROWID } Which;

/* NOT NOT costs nothing, and hides a condition from the planner. */
static void append_conditions(const Writer *writer, Which which) {
  for (int i = 0; i < writer->form->count; i++) {
    BloomCondition condition = writer->form->conditions[i];
    bool is_wanted = which == NOT_ON_ROWID ? condition.column != BLOOM_ROWID
                                           : condition.is_indexed == (which == INDEXED);
    if (!is_wanted || condition.kind == BLOOM_NO_TEST) continue;
    if (condition.op == BLOOM_IN && !writer->calls_functions) continue;
    sqlite3_str_appendall(writer->sql, which == INDEXED ? " AND (" : " AND NOT NOT (");
    append_condition(writer, i);
    sqlite3_str_appendall(writer->sql, ")");
  }
}

/* Only the conditions that the index serves stand outside the CASE. So the gate sees every row that
 * the index gives, and can have the statement return it whatever it holds. */
static void append_walk(const Writer *writer, const BloomSearch *search, bool has_gate) {
  sqlite3_str *sql = writer->sql;
  sqlite3_str_appendf(sql, " FROM \"%w\".\"%w\" AS source WHERE 1", search->store.shadow.schema,
                      writer->source->table);
  append_conditions(writer, INDEXED);
  if (has_gate) {
    sqlite3_str_appendf(sql,
                        " AND CASE " BLOOM_GATE_FUNCTION "(?%d, source.\"%w\") WHEN %d THEN 0 WHEN "
                        "%d THEN 1 ELSE CASE WHEN 1",
                        BLOOM_GATE_PARAMETER, writer->source->rowid, BLOOM_SKIP_ROW,
                        BLOOM_RETURN_ROW);
  }
  append_conditions(writer, NOT_INDEXED);
  if (has_gate) sqlite3_str_appendall(sql, " THEN 1 END END");
}

/* The first column is the rowid, which for changed rows is that of T_changes. */
static void append_order(const Writer *writer, bool rowid_by_default) {
  const BloomOrder *order = &writer->form->order;
  if (order->count == 0 && rowid_by_default) sqlite3_str_appendall(writer->sql, " ORDER BY 1");
  for (int i = 0; i < order->count; i++) {
    sqlite3_str_appendall(writer->sql, i ? ", " : " ORDER BY ");
    if (order->keys[i].column == BLOOM_ROWID) {
      sqlite3_str_appendall(writer->sql, "1");
    } else {
      append_column(writer, order->keys[i].column);
    }
    if (order->keys[i].descending) sqlite3_str_appendall(writer->sql, " DESC");
  }
}

void bloom_append_select(const BloomSearch *search, const BloomForm *form, BloomReading reading,
                         bool calls_functions, sqlite3_str *sql) {
  Writer writer = {&search->schema.source, form, calls_functions, sql};
  if (reading == BLOOM_READ_RUNS) {
    sqlite3_str_appendf(sql,
                        "WITH RECURSIVE runs(n, low, high) AS (SELECT 0, NULL, NULL UNION ALL "
                        "SELECT n + 2, " BLOOM_ITEM_FUNCTION "(?%d, n), " BLOOM_ITEM_FUNCTION
                        "(?%d, n + 1) FROM runs WHERE n = 0 OR low NOTNULL) ",
                        BLOOM_RUNS_PARAMETER, BLOOM_RUNS_PARAMETER);
  }
  sqlite3_str_appendf(sql,
                      reading == BLOOM_READ_CHANGED ? "SELECT changed.id" : "SELECT source.\"%w\"",
                      writer.source->rowid);
  for (int column = 0; column < writer.source->count; column++) {
    if (!(form->used & bloom_column_bit(column))) continue;
    sqlite3_str_appendall(sql, ", ");
    append_column(&writer, column);
  }
  if (reading == BLOOM_WALK || reading == BLOOM_GATED_WALK) {
    append_walk(&writer, search, reading == BLOOM_GATED_WALK && calls_functions);
  } else {
    BloomRows rows = reading == BLOOM_READ_RUNS      ? BLOOM_ROWS_OF_RUNS
                     : reading == BLOOM_READ_CHANGED ? BLOOM_CHANGED_ROWS
                                                     : BLOOM_ALL_ROWS;
    bloom_append_rows(search, rows, sql);
    if (reading == BLOOM_FETCH_ROW) {
      sqlite3_str_appendf(sql, " AND (NOT ?%d OR 1", BLOOM_GATE_PARAMETER);
    }
    append_conditions(&writer, NOT_ON_ROWID);
  }
  if (reading == BLOOM_FETCH_ROW) {
    sqlite3_str_appendall(sql, ")");
    return;
  }
  if (reading == BLOOM_READ_RUNS && form->order.count > 0) {
    sqlite3_str_appendf(sql, " AND " BLOOM_GATE_FUNCTION "(?%d, source.\"%w\") IS NOT %d",
                        BLOOM_GATE_PARAMETER, writer.source->rowid, BLOOM_SKIP_ROW);
  }
  append_order(&writer, reading == BLOOM_READ_ROWIDS || reading == BLOOM_READ_CHANGED);
}

sqlite3_stmt *bloom_explain_prepare(BloomSearch *search, sqlite3_str *select) {
  char *text = sqlite3_str_finish(select);
  sqlite3_stmt *query = NULL;
  bloom_prepare_guarded(search->store.shadow.db,
                        text ? sqlite3_mprintf("EXPLAIN QUERY PLAN %z", text) : NULL, &query);
  return query;
}

/* The first line is about the source. */
BloomSourcePlan bloom_explain(sqlite3_stmt *query) {
  BloomSourcePlan plan = {.index = ""};
  int rc = SQLITE_ERROR;
  for (int line = 0; query && (rc = sqlite3_step(query)) == SQLITE_ROW; line++) {
    const char *text = (const char *)sqlite3_column_text(query, 3);
    const char *index =
        text && line == 0 && strstr(text, " INDEX ") ? strstr(text, "USING ") : NULL;
    if (index) sqlite3_snprintf(sizeof plan.index, plan.index, "%s", index);
    plan.sorts |= !text || strcmp(text, "USE TEMP B-TREE FOR ORDER BY") == 0;
    plan.has_sorter |= !text || strstr(text, "TEMP B-TREE");
  }
  sqlite3_reset(query);
  return rc == SQLITE_DONE ? plan : (BloomSourcePlan){"", true, true};
}
