/* Turns terms into conditions, writes the SQL, and keeps the latest statements prepared. */
#include "select.h"

#include "../../source/source.h"
#include "../groups/hashes.h"
#include "../state/sql.h"
#include "match.h"
#include "pattern.h"

/* A virtual table is not told whether a comparison reads its column's text as numbers. So for a
 * value that is a number, or looks like one, the condition must pass the rows of either reading. */
typedef enum {
  EQUALS_AS_IT_IS,
  EQUALS_AS_NUMBER, /* for an integer, this passes the rows of the first too */
  EQUALS_EITHER_WAY,
  IS_LIKE,
  IS_GLOB,
  HAS_NEEDLE /* which is several times as fast as those two */
} ConditionKind;

enum {
  FIRST_OPERAND = 3, /* parameters 1 and 2 are the rowids */
  /* To prepare costs more than a lookup. Programs ask few forms of query, and each takes memory. */
  MOST_IDLE_FORMS = 8
};

typedef struct BloomStatements {
  struct BloomStatements *next;
  uint64_t version; /* of the table; in another the source may have other names */
  BloomSelectForm form;
  sqlite3_stmt *prepared[2]; /* for all rows, and for the changed ones */
} BloomStatements;

/* Returns its operand, which is empty. */
static BloomOperand *add_condition(BloomSelect *select, const BloomTerm *term, ConditionKind kind) {
  int number = select->form.count++;
  select->form.conditions[number] =
      (BloomCondition){term->column, (uint16_t)term->collate, (uint16_t)kind};
  select->operands[number] = (BloomOperand){0};
  return &select->operands[number];
}

/* This and the next return false if out of memory. */
static bool add_equality_condition(BloomSelect *select, const BloomTerm *term) {
  BloomValue number = {0};
  sqlite3_value *copy = sqlite3_value_dup(term->value);
  bool ok = copy && bloom_read_number(term->value, &number);
  ConditionKind kind = sqlite3_value_type(term->value) == SQLITE_INTEGER ? EQUALS_AS_NUMBER
                       : number.type == BLOOM_VALUE_NULL                 ? EQUALS_AS_IT_IS
                                                                         : EQUALS_EITHER_WAY;
  add_condition(select, term, kind)->value = copy;
  return ok;
}

/* First a quick test for the longest needle, unless the pattern has a fixed start and so fails fast
 * by itself. Then the pattern, unless it is LIKE '%needle%' and has nothing more to rule out, or is
 * MATCH, which the source does not know. */
static bool add_pattern_conditions(BloomSelect *select, const BloomTerm *term) {
  BloomPattern pattern = bloom_pattern_start(term, true);
  const uint8_t *text = pattern.at;
  bool is_like = term->op == BLOOM_FIELD_LIKE, is_match = term->op == BLOOM_FIELD_MATCH;
  bool starts_anywhere = is_match || *text == (is_like ? '%' : '*');
  BloomNeedle longest = {0};
  for (BloomNeedle needle; starts_anywhere && bloom_pattern_next(&pattern, &needle);) {
    if (needle.size > longest.size) longest = needle;
  }
  size_t tested = BLOOM_MIN(longest.size, BLOOM_MOST_NEEDLE_BYTES),
         size = (size_t)sqlite3_value_bytes(term->value);
  if (tested > 0) {
    BloomOperand *operand = add_condition(select, term, HAS_NEEDLE);
    operand->needle_size = tested;
    memcpy(operand->needle, longest.bytes, tested);
  }
  bool is_only_needle = is_like && tested > 0 && tested + 2 == size && text[size - 1] == '%';
  if (is_match || is_only_needle) return true;
  BloomOperand *operand = add_condition(select, term, is_like ? IS_LIKE : IS_GLOB);
  operand->value = sqlite3_value_dup(term->value);
  return operand->value != NULL;
}

void bloom_statements_free(BloomStatements *first) {
  for (BloomStatements *next; first; first = next) {
    next = first->next;
    sqlite3_finalize(first->prepared[0]);
    sqlite3_finalize(first->prepared[1]);
    bloom_free(first);
  }
}

static void give_back_statements(BloomSearch *search, BloomSelect *select) {
  BloomStatements **link = &search->idle_statements;
  if (!select->statements) return;
  select->statements->next = *link;
  *link = select->statements;
  select->statements = NULL;
  for (int kept = 0; *link && kept < MOST_IDLE_FORMS; kept++) link = &(*link)->next;
  bloom_statements_free(*link);
  *link = NULL;
}

static bool take_statements(BloomSearch *search, BloomSelect *select) {
  BloomStatements **link = &search->idle_statements;
  give_back_statements(search, select);
  while (*link && ((*link)->version != search->version ||
                   memcmp(&(*link)->form, &select->form, sizeof select->form) != 0)) {
    link = &(*link)->next;
  }
  select->statements = *link ? *link : bloom_calloc(sizeof **link);
  if (!select->statements) return bloom_no_memory(&search->store.error);
  *link = select->statements->next;
  select->statements->version = search->version;
  select->statements->form = select->form;
  return true;
}

void bloom_select_free(BloomSearch *search, BloomSelect *select) {
  give_back_statements(search, select);
  for (int i = 0; i < select->form.count; i++) sqlite3_value_free(select->operands[i].value);
}

/* A list gets no condition, because SQLite may compare it by a collation that it does not show. */
bool bloom_build_select(BloomSearch *search, const BloomPlan *plan, BloomSelect *select) {
  bloom_select_free(search, select);
  select->form = (BloomSelectForm){.used = plan->used, .descending = plan->descending};
  for (const BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    if (term->op == BLOOM_FIELD_IN) continue;
    bool ok = bloom_is_pattern(term->op) ? add_pattern_conditions(select, term)
                                         : add_equality_condition(select, term);
    if (!ok) return bloom_no_memory(&search->store.error);
  }
  return true;
}

/* Three things here steer SQLite:
 *
 * - NOT NOT costs nothing, and hides an equality from the planner, as bloom_append_rows() needs.
 * - A CAST has the affinity of its type, which makes the comparison read the column as a number.
 * - SQLite prepares a statement again for each new pattern that is bound to a bare parameter, to
 *   see if an index can serve it. The + prevents that. */
static void append_condition(const BloomColumns *source, BloomCondition condition, int parameter,
                             sqlite3_str *sql) {
  const char *column = source->names[condition.column];
  ConditionKind kind = (ConditionKind)condition.kind;
  sqlite3_str_appendall(sql, " AND NOT NOT (");
  if (kind == EQUALS_AS_IT_IS || kind == EQUALS_EITHER_WAY) {
    sqlite3_str_appendf(sql, "source.\"%w\" IS ?%d COLLATE %s", column, parameter,
                        bloom_collation_name((BloomCollation)condition.collate));
  }
  if (kind == EQUALS_EITHER_WAY) sqlite3_str_appendall(sql, " OR ");
  if (kind == EQUALS_AS_NUMBER || kind == EQUALS_EITHER_WAY) {
    sqlite3_str_appendf(sql, "source.\"%w\" = CAST(?%d AS NUMERIC) COLLATE BINARY", column,
                        parameter);
  }
  if (kind == IS_LIKE || kind == IS_GLOB) {
    sqlite3_str_appendf(sql, "source.\"%w\" %s +?%d", column, kind == IS_LIKE ? "LIKE" : "GLOB",
                        parameter);
  }
  if (kind == HAS_NEEDLE) {
    sqlite3_str_appendf(sql, BLOOM_NEEDLE_FUNCTION "(?%d, source.\"%w\") IS NOT 0", parameter,
                        column);
  }
  sqlite3_str_appendall(sql, ")");
}

static sqlite3_str *write_select(const BloomSearch *search, const BloomSelectForm *form,
                                 bool only_changed) {
  const BloomColumns *source = &search->schema.source;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, only_changed ? "SELECT changed.id" : "SELECT source.\"%w\"",
                      source->rowid);
  for (int column = 0; column < source->count; column++) {
    if (form->used >> BLOOM_MIN(column, 63) & 1) {
      sqlite3_str_appendf(sql, ", source.\"%w\"", source->names[column]);
    }
  }
  bloom_append_rows(search, only_changed, sql);
  for (int i = 0; i < form->count; i++) {
    append_condition(source, form->conditions[i], FIRST_OPERAND + i, sql);
  }
  sqlite3_str_appendall(sql, form->descending ? " ORDER BY 1 DESC" : " ORDER BY 1");
  return sql;
}

static bool bind_operands(BloomSearch *search, const BloomSelect *select, sqlite3_stmt *statement) {
  for (int i = 0; i < select->form.count; i++) {
    const BloomOperand *operand = &select->operands[i];
    int rc = operand->value ? sqlite3_bind_value(statement, FIRST_OPERAND + i, operand->value)
                            : sqlite3_bind_blob(statement, FIRST_OPERAND + i, operand->needle,
                                                (int)operand->needle_size, SQLITE_STATIC);
    if (rc != SQLITE_OK) return bloom_source_failed(&search->store.shadow, rc);
  }
  return true;
}

sqlite3_stmt *bloom_select_start(BloomSearch *search, BloomSelect *select, bool only_changed,
                                 BloomRowids rowids) {
  bool has_statements = select->statements && select->statements->version == search->version;
  if (!has_statements && !take_statements(search, select)) return NULL;
  sqlite3_stmt **statement = &select->statements->prepared[only_changed];
  if (!*statement &&
      !bloom_search_prepare(search, write_select(search, &select->form, only_changed), statement)) {
    return NULL;
  }
  bloom_bind_rowids(*statement, rowids);
  return bind_operands(search, select, *statement) ? *statement : NULL;
}
