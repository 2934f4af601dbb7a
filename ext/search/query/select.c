/* Turns terms into conditions, binds their operands, and keeps the latest statements prepared. */
#include "select.h"

#include "../../host/typed.h"
#include "../../source/source.h"
#include "../groups/hashes.h"
#include "../state/sql.h"

#include <math.h>

/* Which condition can stand for a comparison.
 *
 * `column < value` has up to three readings, and which is meant depends on the affinity of the
 * expression that the value came from. SQLite may read the text on both sides as numbers, turn the
 * value into text, or leave both as they are. A virtual table is not told which. So a condition
 * must pass every row that any reading would. An index can serve only `column < ?`, which does
 * that:
 *
 * - if the column's affinity is numeric, or the value is a blob, or text from ':' up;
 * - if the value is text that stands in the SQL;
 * - for other text that is no number, such as a date, or for a number in a column with no type:
 *   with `>` and `>=`; with `=` for the text; and with any operator if the column holds no text
 * that could be read as a number. */

static sqlite3_str *write_seek(const BloomSearch *search, const BloomTerm *term) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  const BloomColumns *source = &search->schema.source;
  const char *collation = bloom_collation_name(term->collate);
  sqlite3_str_appendf(
      sql,
      "SELECT source.\"%w\" FROM \"%w\".\"%w\" AS source WHERE source.\"%w\" >= +?1 "
      "COLLATE %s ORDER BY 1 COLLATE %s",
      source->names[term->column], search->store.shadow.schema, source->table,
      source->names[term->column], collation, collation);
  return sql;
}

/* Gives the statement for the least value of the term's column from ?1 on; or NULL if no index
 * begins with that column. */
static bool find_seek(BloomSearch *search, const BloomTerm *term, sqlite3_stmt **statement) {
  BloomSeek *seek = search->schema.seeks;
  while (seek && (seek->column != term->column || seek->collate != term->collate)) {
    seek = seek->next;
  }
  *statement = seek ? seek->statement : NULL;
  if (seek) return true;
  if (!(seek = bloom_calloc(sizeof *seek))) return bloom_no_memory(&search->store.error);
  *seek = (BloomSeek){search->schema.seeks, term->column, term->collate, NULL};
  search->schema.seeks = seek;
  sqlite3_stmt *query = bloom_explain_prepare(search, write_seek(search, term));
  bool ok = bloom_explain(query).sorts ||
            bloom_search_prepare(search, write_seek(search, term), &seek->statement);
  sqlite3_finalize(query);
  *statement = seek->statement;
  return ok;
}

/* What a seek has found. */
typedef struct {
  int type; /* SQLITE_NULL for nothing */
  char start[16];
} Least;

/* `rc` is the result of binding its parameter. */
static bool run_seek(BloomSearch *search, sqlite3_stmt *seek, int rc, Least *least) {
  bool has_row;
  *least = (Least){SQLITE_NULL, ""};
  if (rc != SQLITE_OK) return bloom_source_failed(&search->store.shadow, rc);
  if (!bloom_search_step(search, seek, &has_row)) return false;
  if (has_row) least->type = sqlite3_column_type(seek, 0);
  const unsigned char *text = least->type == SQLITE_TEXT ? sqlite3_column_text(seek, 0) : NULL;
  if (text) sqlite3_snprintf(sizeof least->start, least->start, "%s", text);
  sqlite3_reset(seek);
  return text || least->type != SQLITE_TEXT || bloom_no_memory(&search->store.error);
}

/* Each number begins with a blank, a sign, a point or a digit, which all come before ':'. Beyond
 * ASCII the order of text depends on the encoding. */
static bool is_above_numbers(const char *text) {
  return (uint8_t)*text >= ':' && (uint8_t)*text < 0x80;
}

/* No number begins with digits and a dash. So one seek passes over all the dates of a year. */
static bool lacks_numeric_text(BloomSearch *search, sqlite3_stmt *seek, bool *lacks) {
  enum { MOST_YEARS = 200 };
  Least least = {SQLITE_TEXT, "\t"};
  *lacks = false;
  for (int i = 0; i < MOST_YEARS && !*lacks; i++) {
    int rc = sqlite3_bind_text(seek, 1, least.start, -1, SQLITE_TRANSIENT);
    if (!run_seek(search, seek, rc, &least)) return false;
    *lacks = least.type != SQLITE_TEXT || is_above_numbers(least.start);
    size_t digits = strspn(least.start, "0123456789");
    if (digits == 0 || least.start[digits] != '-' || digits + 3 > sizeof least.start) break;
    memcpy(least.start + digits, "-\x7F", 3);
  }
  return true;
}

static bool has_only_text(BloomSearch *search, sqlite3_stmt *seek, bool *only_text) {
  Least least, blob;
  if (!run_seek(search, seek, sqlite3_bind_double(seek, 1, -HUGE_VAL), &least) ||
      !run_seek(search, seek, sqlite3_bind_zeroblob(seek, 1, 0), &blob)) {
    return false;
  }
  *only_text = least.type > SQLITE_FLOAT && blob.type == SQLITE_NULL;
  return true;
}

/* Whether `column op ?` passes the rows of every reading. */
typedef enum { NEVER, IF_NO_NUMERIC_TEXT, ALWAYS } Safety;

static Safety safety_of(const BloomTerm *term, bool is_number, bool knows_order) {
  int type = sqlite3_value_type(term->value);
  bool is_upper = bloom_is_upper_bound(term->op), is_lower = bloom_is_bound(term->op) && !is_upper;
  if (term->flags & BLOOM_ON_NUMBERS || type == SQLITE_BLOB) return ALWAYS;
  if (type == SQLITE_TEXT && (term->flags & BLOOM_LITERAL || (!is_number && !is_upper))) {
    return ALWAYS;
  }
  if (!knows_order || (type == SQLITE_TEXT ? is_number : term->flags & BLOOM_ON_TEXT)) return NEVER;
  if (type == SQLITE_TEXT && is_above_numbers((const char *)sqlite3_value_text(term->value))) {
    return ALWAYS;
  }
  return is_lower ? ALWAYS : IF_NO_NUMERIC_TEXT;
}

/* For a term whose value is not NULL, and which is no pattern. For a list, give one of its numbers
 * as the value. If no condition would help, `*helps` is false. It may change the value's encoding.
 *
 * For `LIKE 'ab%'`, SQLite adds two bounds of its own. They hold for text, but a number or a blob
 * can match the pattern and lie outside them.
 *
 * With `=` and an integer, the reading as numbers passes the rows of the others too. Text that
 * looks like a number to us may be none to SQLite, and so be above every number. */
static bool choose_condition(BloomSearch *search, const BloomTerm *term, BloomCondition *condition,
                             bool *helps) {
  int type = sqlite3_value_type(term->value);
  BloomValue number;
  sqlite3_stmt *seek = NULL;
  if (!bloom_read_number(term->value, &number)) return bloom_no_memory(&search->store.error);
  bool is_number = number.type != BLOOM_VALUE_NULL,
       may_be_of_pattern = term->flags & BLOOM_OF_PATTERN && type == SQLITE_TEXT;
  Safety safety = safety_of(term, is_number,
                            term->collate != BLOOM_NOCASE || !search->schema.nocase_is_replaced);
  bool is_safe = safety == ALWAYS, holds = !may_be_of_pattern;
  bool looks = term->flags & BLOOM_INDEXED && (safety == IF_NO_NUMERIC_TEXT || !holds);
  if (looks && !find_seek(search, term, &seek)) return false;
  if (seek && !holds && !has_only_text(search, seek, &holds)) return false;
  if (seek && safety == IF_NO_NUMERIC_TEXT && !lacks_numeric_text(search, seek, &is_safe)) {
    return false;
  }
  *condition = bloom_condition_of(term);
  bool is_equality = term->op == BLOOM_EQUALS || term->op == BLOOM_IS;
  *helps = holds && (is_safe || is_equality || bloom_is_upper_bound(term->op));
  if (is_safe) return true;
  condition->is_indexed = false;
  if (is_equality) {
    condition->kind = type == SQLITE_INTEGER ? BLOOM_AS_NUMBER : BLOOM_EITHER_WAY;
  } else {
    condition->kind = type == SQLITE_TEXT ? BLOOM_OR_ANY_NUMBER : BLOOM_EITHER_WAY;
  }
  return true;
}

static bool note_list_type(BloomSearch *search, const BloomTerm *term, BloomListTypes *types) {
  BloomValue number;
  if (!bloom_read_number(term->value, &number)) return bloom_no_memory(&search->store.error);
  if (number.type == BLOOM_VALUE_NULL || !(term->flags & BLOOM_ON_TEXT)) return true;
  bool is_text = sqlite3_value_type(term->value) == SQLITE_TEXT;
  *(is_text ? &types->digits : &types->numbers) |= bloom_column_bit(term->column);
  return !(types->digits & types->numbers) || bloom_refuse_list(search, term->column, "type");
}

static bool expect_same_spelling(BloomSearch *search, const BloomTerm *term, sqlite3_value *found) {
  if (sqlite3_value_type(found) != SQLITE_TEXT) return true;
  bool is_text = sqlite3_value_type(term->value) == SQLITE_TEXT;
  const char *text = (const char *)sqlite3_value_text(found),
             *wanted = (const char *)sqlite3_value_text(term->value);
  if (!text || !wanted) return bloom_no_memory(&search->store.error);
  bool is_checked = term->flags & BLOOM_ON_TEXT && bloom_sees_in_lists();
  return ((is_text || is_checked) && strcmp(text, wanted) == 0) ||
         bloom_refuse_list(search, term->column, is_text ? "collation" : "type");
}

/* The select */

/* To prepare costs more than a lookup. Programs ask few forms of query, and each takes memory. */
enum { MOST_IDLE_FORMS = 8 };

typedef struct BloomStatements {
  struct BloomStatements *next;
  uint64_t version; /* of the table; in another the source may have other names */
  BloomForm form;
  sqlite3_stmt *prepared[BLOOM_READINGS];
} BloomStatements;

/* Returns its operand, which is empty. */
static BloomOperand *add_condition(BloomSelect *select, BloomCondition condition) {
  int64_t number = select->form.count++;
  select->form.conditions[number] = condition;
  select->operands[number] = (BloomOperand){0};
  select->uses_index |= condition.is_indexed && condition.column != BLOOM_ROWID;
  return &select->operands[number];
}

static bool add_comparison(BloomSearch *search, BloomSelect *select, const BloomTerm *term) {
  sqlite3_value *copy = sqlite3_value_dup(term->value);
  BloomCondition condition = bloom_condition_of(term);
  bool helps = true, ok = copy || bloom_no_memory(&search->store.error);
  ok = ok && (term->op == BLOOM_IS_NULL || choose_condition(search, term, &condition, &helps));
  ok = ok &&
       (!(term->flags & BLOOM_MAY_BE_OF_LIST) || note_list_type(search, term, &select->list_types));
  if (ok && helps) {
    *add_condition(select, condition) = (BloomOperand){copy, .flags = term->flags};
    select->checks_rows |= term->flags & BLOOM_CHECKS_ROWS;
  } else {
    sqlite3_value_free(copy);
  }
  return ok;
}

/* Only a list of integers gets a condition, because SQLite may compare a list's text by a collation
 * that it does not show. */
static bool add_list_condition(BloomSearch *search, BloomSelect *select, const BloomTerm *term) {
  BloomTerm item = *term;
  BloomCondition condition;
  int64_t *list = NULL;
  size_t count = 0, room = 0;
  bool ok = true, helps = true;
  item.value = NULL;
  for (int rc; ok && helps && (rc = bloom_in_list_next(term->value, &item.value)) != SQLITE_DONE;) {
    ok = rc == SQLITE_OK || bloom_source_failed(&search->store.shadow, rc);
    if (!ok || sqlite3_value_type(item.value) == SQLITE_NULL) continue;
    helps = sqlite3_value_type(item.value) == SQLITE_INTEGER;
    if (helps && count == 0) ok = choose_condition(search, &item, &condition, &helps);
    ok = ok && (BLOOM_PUSH(list, count, room, sqlite3_value_int64(item.value)) ||
                bloom_no_memory(&search->store.error));
  }
  if (ok && helps) {
    *add_condition(select, bloom_condition_of(term)) =
        (BloomOperand){.list = list, .size = count * sizeof *list};
  } else {
    bloom_free(list);
  }
  return ok;
}

/* First a quick test for the longest needle, unless the pattern has a fixed start and so fails fast
 * by itself. Then the pattern, unless it is LIKE '%needle%' and has nothing more to rule out, or is
 * MATCH, which the source does not know. Returns false if out of memory. */
static bool add_pattern_conditions(BloomSelect *select, const BloomTerm *term) {
  BloomPattern pattern = bloom_pattern_start(term, true);
  const uint8_t *text = pattern.at;
  bool is_like = term->op == BLOOM_LIKE, is_match = term->op == BLOOM_MATCH;
  bool starts_anywhere = is_match || *text == (is_like ? '%' : '*');
  BloomNeedle longest = {0};
  for (BloomNeedle needle; starts_anywhere && bloom_pattern_next(&pattern, &needle);) {
    if (needle.size > longest.size) longest = needle;
  }
  size_t tested = BLOOM_MIN(longest.size, BLOOM_MOST_NEEDLE_BYTES),
         size = (size_t)sqlite3_value_bytes(term->value);
  if (tested > 0) {
    BloomOperand *operand =
        add_condition(select, (BloomCondition){term->column, .kind = BLOOM_HAS_NEEDLE});
    operand->size = tested;
    memcpy(operand->needle, longest.bytes, tested);
  }
  bool is_only_needle = is_like && tested > 0 && tested + 2 == size && text[size - 1] == '%';
  if (is_match || is_only_needle) return true;
  BloomOperand *operand = add_condition(select, bloom_condition_of(term));
  operand->value = sqlite3_value_dup(term->value);
  return operand->value != NULL;
}

static bool add_words_condition(BloomSearch *search, BloomSelect *select, BloomTerm *term) {
  BloomMatcher *matcher = bloom_read_typed(term->value, &search->store.error);
  BloomCondition condition = bloom_condition_of(term);
  if (!matcher) return false;
  if (matcher->words.count == 0) condition.kind = BLOOM_NO_TEST;
  add_condition(select, condition)->matcher = matcher;
  term->words = &matcher->words;
  return true;
}

void bloom_statements_free(BloomStatements *first) {
  for (BloomStatements *next; first; first = next) {
    next = first->next;
    for (int i = 0; i < BLOOM_READINGS; i++) sqlite3_finalize(first->prepared[i]);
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
  for (int i = 0; i < select->form.count; i++) {
    sqlite3_value_free(select->operands[i].value);
    bloom_matcher_release(select->operands[i].matcher);
    bloom_free(select->operands[i].list);
  }
}

/* Patterns come last. They cost most, and an index may have the columns of the other conditions. */
bool bloom_build_select(BloomSearch *search, BloomPlan *plan, BloomSelect *select) {
  const BloomTerm *end = plan->terms + plan->count;
  bool ok = true;
  bloom_select_free(search, select);
  select->form = (BloomForm){.used = plan->used, .order = plan->order, .texts = plan->texts};
  select->uses_index = !bloom_is_rowid_order(&plan->order);
  select->checks_rows = false;
  for (const BloomTerm *term = plan->terms; ok && term < end; term++) {
    if (term->column == BLOOM_ROWID) {
      add_condition(select, bloom_condition_of(term));
    } else if (term->op == BLOOM_IN) {
      ok = !(term->flags & BLOOM_INDEXED) || add_list_condition(search, select, term);
    } else if (!bloom_is_pattern(term->op)) {
      ok = add_comparison(search, select, term);
    }
  }
  for (BloomTerm *term = plan->terms; ok && term < end; term++) {
    if (term->op == BLOOM_WORDS) {
      ok = add_words_condition(search, select, term);
    } else if (bloom_is_pattern(term->op)) {
      ok = add_pattern_conditions(select, term) || bloom_no_memory(&search->store.error);
    }
  }
  return ok;
}

static bool has_sorter(BloomSearch *search, const BloomSelect *select, BloomReading reading,
                       bool calls_functions) {
  if (!select->uses_index || select->form.order.count == 0) return false;
  if (reading == BLOOM_READ_RUNS || reading == BLOOM_FETCH_ROW) return reading == BLOOM_READ_RUNS;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  bloom_append_select(search, &select->form, reading, calls_functions, sql);
  sqlite3_stmt *query = bloom_explain_prepare(search, sql);
  bool has = bloom_explain(query).has_sorter;
  sqlite3_finalize(query);
  return has;
}

static bool prepare_reading(BloomSearch *search, const BloomSelect *select, BloomReading reading,
                            sqlite3_stmt **statement) {
  BloomForm form = select->form;
  bool needs_functions = reading == BLOOM_GATED_WALK;
  for (int i = 0; i < form.count; i++) {
    needs_functions |= reading == BLOOM_WALK && form.conditions[i].op == BLOOM_IN;
  }
  bool calls_functions =
      reading == BLOOM_READ_RUNS || /* whose callers have made sure */
      (needs_functions && bloom_allows_cursor_functions(search->store.shadow.db));
  sqlite3_str *sql = bloom_begin_rows_sql(search);
  if (!sql) return false;
  if (has_sorter(search, select, reading, calls_functions)) form.used = 0;
  bloom_append_select(search, &form, reading, calls_functions, sql);
  return bloom_search_prepare(search, sql, statement);
}

/* SQLite takes a U+FEFF or U+FFFE at the start of UTF-16 text for a byte-order mark, and drops it
 * as it binds the text. So we put a real one before it. */
static int bind_utf16(sqlite3_stmt *statement, int parameter, sqlite3_value *value) {
  const uint16_t mark = 0xFEFF;
  const void *text = sqlite3_value_text16(value);
  size_t size = (size_t)sqlite3_value_bytes16(value);
  char *marked = text ? bloom_realloc(NULL, sizeof mark + size) : NULL;
  if (!marked) return SQLITE_NOMEM;
  memcpy(marked, &mark, sizeof mark);
  memcpy(marked + sizeof mark, text, size);
  return sqlite3_bind_text64(statement, parameter, marked, sizeof mark + size, bloom_free,
                             SQLITE_UTF16);
}

static int bind_operand(const BloomSearch *search, sqlite3_stmt *statement, int parameter,
                        const BloomOperand *operand) {
  if (!search->schema.is_utf8 && operand->value &&
      sqlite3_value_type(operand->value) == SQLITE_TEXT) {
    return bind_utf16(statement, parameter, operand->value);
  }
  if (operand->value) return sqlite3_bind_value(statement, parameter, operand->value);
  if (operand->matcher) {
    return sqlite3_bind_pointer(statement, parameter, operand->matcher, BLOOM_MATCHER_POINTER,
                                NULL);
  }
  return sqlite3_bind_blob64(statement, parameter,
                             operand->list ? (void *)operand->list : operand->needle, operand->size,
                             SQLITE_STATIC);
}

/* A statement need not have all the parameters. */
sqlite3_stmt *bloom_select_start(BloomSearch *search, BloomSelect *select, BloomReading reading,
                                 BloomRowids rowids) {
  bool has_statements = select->statements && select->statements->version == search->version;
  if (!has_statements && !take_statements(search, select)) return NULL;
  sqlite3_stmt **kept = &select->statements->prepared[reading];
  if (!*kept && !prepare_reading(search, select, reading, kept)) return NULL;
  int count = sqlite3_bind_parameter_count(*kept), rc = SQLITE_OK;
  if (count >= 1) sqlite3_bind_int64(*kept, 1, rowids.first);
  if (count >= 2) sqlite3_bind_int64(*kept, 2, rowids.last);
  for (int i = 0; rc == SQLITE_OK && i <= count - BLOOM_FIRST_OPERAND; i++) {
    rc = bind_operand(search, *kept, BLOOM_FIRST_OPERAND + i, &select->operands[i]);
  }
  return rc == SQLITE_OK || bloom_source_failed(&search->store.shadow, rc) ? *kept : NULL;
}

bool bloom_bind_runs(BloomSearch *search, sqlite3_stmt *statement, const BloomRowids *runs,
                     size_t count) {
  int rc = sqlite3_bind_blob64(statement, BLOOM_RUNS_PARAMETER, runs, count * sizeof *runs,
                               SQLITE_STATIC);
  return rc == SQLITE_OK || bloom_source_failed(&search->store.shadow, rc);
}

bool bloom_expect_words_tested(BloomSearch *search, const BloomSelect *select) {
  for (int i = 0; i < select->form.count; i++) {
    const BloomMatcher *matcher = select->operands[i].matcher;
    if (!matcher || matcher->has_tested || matcher->words.count == 0) continue;
    return bloom_refuse(&search->store.error,
                        "an authorizer ignored bloom_text_match; allow that function");
  }
  return true;
}

bool bloom_check_row(BloomSearch *search, const BloomSelect *select, sqlite3_stmt *row) {
  for (int i = 0; i < select->form.count; i++) {
    const BloomOperand *operand = &select->operands[i];
    if (!(operand->flags & BLOOM_CHECKS_ROWS)) continue;
    BloomTerm term = {BLOOM_EQUALS, select->form.conditions[i].column, .flags = operand->flags,
                      .value = operand->value};
    sqlite3_value *found = sqlite3_column_value(row, bloom_result_column(select, term.column));
    if (!expect_same_spelling(search, &term, found)) return false;
  }
  return true;
}
