/* Reads the lines of EXPLAIN QUERY PLAN. The first is about the source. */
#include "explain.h"

sqlite3_str *bloom_explain_start(void) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "EXPLAIN QUERY PLAN ");
  return sql;
}

sqlite3_stmt *bloom_explain_prepare(BloomSearch *search, sqlite3_str *sql) {
  char *text = sqlite3_str_finish(sql);
  sqlite3_stmt *query = NULL;
  if (text) {
    sqlite3_prepare_v3(search->store.shadow.db, text, -1, SQLITE_PREPARE_NO_VTAB, &query, NULL);
  }
  sqlite3_free(text);
  return query;
}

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
