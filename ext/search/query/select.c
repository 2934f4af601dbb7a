/* Writes a cursor's statements, and keeps those of the latest queries prepared. */
#include "select.h"

#include "../../filter/key.h"
#include "../state/sql.h"

enum { MOST_IDLE_QUERIES = 8, FIRST_TEST_PARAMETER = 3 };

struct BloomQuery {
  BloomQuery *next;
  uint64_t edition; /* of the table; in another the source may have other names */
  BloomQueryShape shape;
  sqlite3_stmt *statements[2]; /* for all rows, and for the noted ones */
};

void bloom_queries_free(BloomQuery *first) {
  for (BloomQuery *query; (query = first); sqlite3_free(query)) {
    first = query->next;
    sqlite3_finalize(query->statements[0]);
    sqlite3_finalize(query->statements[1]);
  }
}

void bloom_query_give_back(BloomSearch *search, BloomQuery *query) {
  BloomQuery **link = &search->idle_queries;
  if (!query) return;
  query->next = *link;
  *link = query;
  for (int kept = 0; *link && kept < MOST_IDLE_QUERIES; kept++) link = &(*link)->next;
  bloom_queries_free(*link);
  *link = NULL;
}

bool bloom_query_take(BloomSearch *search, const BloomQueryShape *shape, BloomQuery **query) {
  BloomQuery **link = &search->idle_queries;
  bloom_query_give_back(search, *query);
  while (*link && ((*link)->edition != search->edition ||
                   memcmp(&(*link)->shape, shape, sizeof *shape) != 0)) {
    link = &(*link)->next;
  }
  if ((*query = *link)) {
    *link = (*query)->next;
    return true;
  }
  if (!(*query = bloom_calloc(sizeof **query))) return bloom_no_memory(&search->store.error);
  (*query)->edition = search->edition;
  (*query)->shape = *shape;
  return true;
}

/* A CAST has its type's affinity, which a comparison then applies to the column. Without the +,
 * SQLite would prepare the statement again for each pattern. NOT NOT costs nothing, and hides an
 * equality from the planner, as bloom_append_rows() needs. */
static void append_test(const BloomColumns *source, const BloomQueryShape *shape, int test,
                        sqlite3_str *sql) {
  const char *column = source->names[shape->tests[test].column];
  const char *collation = bloom_collation_name((BloomCollation)shape->tests[test].collate);
  int kind = shape->tests[test].kind, parameter = FIRST_TEST_PARAMETER + test;
  sqlite3_str_appendall(sql, " AND NOT NOT (");
  if (kind == BLOOM_AS_IT_IS || kind == BLOOM_EITHER_WAY) {
    sqlite3_str_appendf(sql, "source.\"%w\" IS ?%d COLLATE %s", column, parameter, collation);
  }
  if (kind == BLOOM_EITHER_WAY) sqlite3_str_appendall(sql, " OR ");
  if (kind == BLOOM_AS_NUMBERS || kind == BLOOM_EITHER_WAY) {
    sqlite3_str_appendf(sql, "source.\"%w\" = CAST(?%d AS NUMERIC) COLLATE BINARY", column,
                        parameter);
  }
  if (kind == BLOOM_IS_LIKE || kind == BLOOM_IS_GLOB) {
    sqlite3_str_appendf(sql, "source.\"%w\" %s +?%d", column,
                        kind == BLOOM_IS_LIKE ? "LIKE" : "GLOB", parameter);
  }
  if (kind == BLOOM_HAS_NEEDLE) {
    sqlite3_str_appendf(sql, BLOOM_NEEDLE_FUNCTION "(?%d, source.\"%w\") IS NOT 0", parameter,
                        column);
  }
  sqlite3_str_appendall(sql, ")");
}

static sqlite3_stmt *prepare_query(BloomSearch *search, const BloomQueryShape *shape,
                                   bool only_noted) {
  const BloomColumns *source = &search->schema.source;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, only_noted ? "SELECT notes.id" : "SELECT source.\"%w\"", source->rowid);
  for (int column = 0; column < source->count; column++) {
    if (shape->used >> BLOOM_MIN(column, 63) & 1) {
      sqlite3_str_appendf(sql, ", source.\"%w\"", source->names[column]);
    }
  }
  bloom_append_rows(search, only_noted, sql);
  for (int test = 0; test < shape->count; test++) append_test(source, shape, test, sql);
  sqlite3_str_appendall(sql, shape->descending ? " ORDER BY 1 DESC" : " ORDER BY 1");
  return bloom_search_prepare(search, sql);
}

static int bind_operand(sqlite3_stmt *statement, int parameter, const BloomOperand *operand) {
  if (operand->value) return sqlite3_bind_value(statement, parameter, operand->value);
  if (!operand->needle_size) return sqlite3_bind_null(statement, parameter);
  return sqlite3_bind_blob(statement, parameter, operand->needle, (int)operand->needle_size,
                           SQLITE_STATIC);
}

sqlite3_stmt *bloom_query_start(BloomSearch *search, BloomQuery *query, bool only_noted,
                                BloomRowids span, const BloomOperand *operands) {
  sqlite3_stmt **statement = &query->statements[only_noted];
  if (!*statement && !(*statement = prepare_query(search, &query->shape, only_noted))) return NULL;
  bloom_bind_span(*statement, span);
  for (int test = 0; test < query->shape.count; test++) {
    int rc = bind_operand(*statement, FIRST_TEST_PARAMETER + test, &operands[test]);
    if (rc == SQLITE_OK) continue;
    bloom_source_failed(&search->store.shadow, rc);
    return NULL;
  }
  return *statement;
}
