/* Writes the SQL for a form. */
#include "form.h"

#include "../../filter/key.h"
#include "../state/sql.h"
#include "functions.h"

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
