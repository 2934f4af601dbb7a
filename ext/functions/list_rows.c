/* bloom_list(file [, column] [, options]): a row for each entry of a list. */
#include "../formats/list/list.h"
#include "../host/files.h"
#include "functions.h"

typedef struct {
  BloomFile file;
  BloomList list;
} ListRows;

/* A last argument of text is options if it has an = or is a JSON object, and else a column. */
static bool read_list_argument(BloomCall *call, int index, BloomListOptions *options) {
  sqlite3_value *value = call->arguments[index];
  int type = sqlite3_value_type(value);
  double number = type == SQLITE_INTEGER || type == SQLITE_FLOAT ? sqlite3_value_double(value) : 0;
  if (type == SQLITE_NULL) return true;
  if (index == 1 && number >= 1 && number <= 1e9 && number == (uint32_t)number) {
    options->number = (uint32_t)number;
    return true;
  }
  if (type != SQLITE_TEXT) {
    return bloom_refuse(&call->error,
                        "expected a column's name or its number from 1, and then options, not %s",
                        bloom_value_phrase(value).text);
  }
  size_t size;
  const uint8_t *text = bloom_value_bytes(value, &size);
  if (!text) return bloom_no_memory(&call->error);
  if (index == 2 || (call->count == 2 && (size == 0 || *text == '{' || memchr(text, '=', size)))) {
    return bloom_parse_list_options(options, (const char *)text, size, &call->error);
  }
  options->name = text;
  options->name_size = size;
  return true;
}

static bool list_start(BloomCall *call, void *state) {
  ListRows *rows = state;
  BloomListOptions options = {0};
  if (call->count == 0) {
    return bloom_refuse(&call->error,
                        "wrong number of arguments; write bloom_list(file [, column] [, options])");
  }
  for (int i = 1; i < call->count; i++) {
    if (!read_list_argument(call, i, &options)) return false;
  }
  return bloom_file_open(&rows->file, call) &&
         bloom_list_open(&rows->list, &rows->file.input, &options, &call->error);
}

static bool list_next(void *state, uint64_t row, bool *found, BloomError *error) {
  BloomList *list = &((ListRows *)state)->list;
  if (!bloom_list_next(list, error)) return false;
  *found = list->entry.start != list->entry.end;
  return true;
}

/* Text that SQLite knows to end in a NUL need not be copied again when it is read as a key. */
static void result_entry(sqlite3_context *context, const BloomList *list) {
  const BloomSpan *entry = &list->entry;
  size_t size = bloom_span_size(*entry);
  if (!list->entry_is_text) {
    sqlite3_result_blob(context, entry->start, (int)size, SQLITE_TRANSIENT);
    return;
  }
  bool has_nul = list->format == BLOOM_RAW_LIST && memchr(entry->start, '\0', size);
  uint8_t after = *entry->end;
  *entry->end = '\0';
  sqlite3_result_text(context, (const char *)entry->start, has_nul ? (int)size : -1,
                      SQLITE_TRANSIENT);
  *entry->end = after;
}

static bool list_column(sqlite3_context *context, void *state, uint64_t row, int column,
                        BloomError *error) {
  const BloomList *list = &((ListRows *)state)->list;
  if (column == 0) {
    result_entry(context, list);
  } else {
    sqlite3_result_int64(context, (sqlite3_int64)list->entry_line);
  }
  return true;
}

static void list_finish(void *state) {
  ListRows *rows = state;
  bloom_text_close(&rows->list.text);
  bloom_file_close(&rows->file);
}

const BloomTableFunction bloom_list_table = {
    .name = "bloom_list",
    .schema = "CREATE TABLE x(key TEXT, line INTEGER, of_file BLOB HIDDEN, spec1 BLOB HIDDEN, "
              "spec2 BLOB HIDDEN)",
    .columns = 2,
    .state_size = sizeof(ListRows),
    .start = list_start,
    .next = list_next,
    .column = list_column,
    .finish = list_finish,
};
