/* Reads and writes the names in T_mark. They stand in double quotes at the start of its note. */
#include "names.h"

#include "../../filter/spec/pairs.h"
#include "triggers.h"

static void unquote_names(BloomMark *mark) {
  const char *at = mark->names;
  for (char *name = mark->names; bloom_unquote(&at, name, false); name += strlen(name) + 1) {
    at += *at == ' ';
    mark->count++;
  }
}

/* A view of that name is not read, for a stranger's could call us back. */
bool bloom_mark_read(BloomShadow *owner, BloomMark *mark) {
  char *table = sqlite3_mprintf("%s_mark", owner->name);
  if (!table) return bloom_no_memory(owner->error);
  sqlite3_stmt *row = NULL;
  bool has_rowid, has_note,
      ok = bloom_source_exists(owner, table, "rowid", &has_rowid) &&
           bloom_source_exists(owner, table, "note", &has_note);
  if (ok && has_rowid && has_note) {
    ok = bloom_shadow_run(owner, &row,
                          "SELECT rowid = %d, CASE WHEN note IS NULL THEN '' ELSE note END FROM "
                          "\"%w\".\"%w\" ORDER BY 1 DESC",
                          BLOOM_MARK_ROWID, owner->schema, table);
  }
  if (row) {
    *mark = (BloomMark){sqlite3_column_int(row, 0), bloom_copy_column(row, 1), 0};
    if ((ok = mark->names || bloom_no_memory(owner->error))) unquote_names(mark);
  }
  sqlite3_finalize(row);
  sqlite3_free(table);
  return ok;
}

const char *bloom_seen_name(const BloomSearch *search, const BloomMark *mark, int set, int key) {
  int number = set * (1 + search->options.key_count) + 1 + key;
  const char *name = number < mark->count ? mark->names : NULL;
  while (name && number-- > 0) name += strlen(name) + 1;
  return name;
}

static const char *present_name(const BloomSearch *search, int key) {
  return key < 0 ? search->schema.source.table : bloom_key_name(search, key);
}

bool bloom_names_are_kept(const BloomSearch *search, const BloomMark *mark) {
  const BloomSearchOptions *options = &search->options;
  bool are_given = true, are_newest = true;
  for (int key = -1; key < options->key_count; key++) {
    const char *name = present_name(search, key), *seen = bloom_seen_name(search, mark, 0, key);
    are_given &= sqlite3_stricmp(name, key < 0 ? options->source : options->keys[key]) == 0;
    are_newest &= seen && sqlite3_stricmp(name, seen) == 0;
  }
  return are_given || are_newest;
}

bool bloom_keep_names(BloomSearch *search) {
  BloomShadow *owner = &search->store.shadow;
  if (!search->schema.has_new_names) return true;
  search->schema.has_new_names = false;
  sqlite3_str *names = sqlite3_str_new(NULL);
  for (int key = -1; key < search->options.key_count; key++) {
    sqlite3_str_appendf(names, "\"%w\" ", present_name(search, key));
  }
  char *text = sqlite3_str_finish(names);
  bool ok = text ? bloom_shadow_run(owner, NULL,
                                    "UPDATE OR IGNORE \"%w\".\"%w_mark\" SET note = %Q || note",
                                    owner->schema, owner->name, text)
                 : bloom_no_memory(owner->error);
  sqlite3_free(text);
  return ok;
}
