/* The functions on other programs' files: lists, and Parquet. */
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../filter/types.h"
#include "../formats/list/list.h"
#include "../formats/parquet.h"
#include "functions.h"

#include <inttypes.h>

typedef struct {
  BloomInput input;
  sqlite3_value *content; /* a copy of the blob */
  BloomList list;
  BloomParquetFile parquet;
  uint8_t *name; /* of a Parquet column, with room for BLOOM_MOST_NAME_BYTES */
} FileRows;

/* Opens the file that the first argument gives: its content as a blob, or its path. NULL is an
 * error, because readfile() gives it for a missing file, which is not an empty one. */
static bool file_open(FileRows *file, BloomCall *call) {
  sqlite3_value *value = call->arguments[0];
  BloomError *error = &call->error;
  int type = sqlite3_value_type(value);
  size_t size;
  if (type != SQLITE_BLOB && type != SQLITE_TEXT) {
    return bloom_refuse(error,
                        "the first argument is a file's content as a blob, or its path, not %s",
                        bloom_value_phrase(value).text);
  }
  if (type == SQLITE_TEXT && call->connection) {
    return bloom_refuse(error,
                        "%s is taken for a path, and this connection does not read files; pass the "
                        "content as a blob, or "
                        "load the library by its entry point sqlite3_bloom_files_init, as in "
                        ".load bloom sqlite3_bloom_files_init, or load(db, files=True)",
                        bloom_value_phrase(value).text);
  }
  if (type == SQLITE_BLOB && !(value = file->content = sqlite3_value_dup(value))) {
    return bloom_no_memory(error);
  }
  const uint8_t *bytes = bloom_value_bytes(value, &size);
  if (!bytes) return bloom_no_memory(error);
  if (type == SQLITE_BLOB) {
    file->input = (BloomInput){.bytes = bytes, .size = size};
    return true;
  }
  if (memchr(bytes, '\0', size)) return bloom_refuse(error, "the path holds a NUL byte");
  return bloom_input_open(&file->input, (const char *)bytes, error);
}

static void file_finish(void *state) {
  FileRows *file = state;
  bloom_free(file->list.text.buffer);
  bloom_free(file->parquet.schema.nodes);
  bloom_free(file->parquet.footer);
  bloom_free(file->name);
  bloom_input_close(&file->input);
  sqlite3_value_free(file->content);
}

/* bloom_list(file [, column] [, options]): a row for each entry of a list. */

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
  FileRows *rows = state;
  BloomListOptions options = {0};
  for (int i = 1; i < call->count; i++) {
    if (!read_list_argument(call, i, &options)) return false;
  }
  return file_open(rows, call) &&
         bloom_list_open(&rows->list, &rows->input, &options, &call->error);
}

static bool list_next(void *state, bool *found, BloomError *error) {
  BloomList *list = &((FileRows *)state)->list;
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
  const BloomList *list = &((FileRows *)state)->list;
  if (column == 0) {
    result_entry(context, list);
  } else {
    sqlite3_result_int64(context, (sqlite3_int64)list->entry_line);
  }
  return true;
}

const BloomTableFunction bloom_list_table = {
    .name = "bloom_list",
    .usage = "file [, column] [, options]",
    .min_arguments = 1,
    .schema = "CREATE TABLE x(key TEXT, line INTEGER, of_file BLOB HIDDEN, spec1 BLOB HIDDEN, "
              "spec2 BLOB HIDDEN)",
    .columns = 2,
    .state_size = sizeof(FileRows),
    .start = list_start,
    .next = list_next,
    .column = list_column,
    .finish = file_finish,
};

/* bloom_parquet(file): a row for each column of each row group of a Parquet file. */

enum {
  PARQUET_GROUP,
  PARQUET_NAME,
  PARQUET_TYPE,
  PARQUET_ROWS,
  PARQUET_FILTER,
  PARQUET_NOTE,
  PARQUET_COLUMNS
};

static bool parquet_start(BloomCall *call, void *state) {
  FileRows *rows = state;
  return (rows->name = bloom_allocate(BLOOM_MOST_NAME_BYTES, &call->error)) &&
         file_open(rows, call) && bloom_parquet_open(&rows->parquet, &rows->input, &call->error);
}

static bool parquet_next(void *state, bool *found, BloomError *error) {
  return bloom_parquet_next(&((FileRows *)state)->parquet, found, error);
}

/* A filter is read only if the query asks for it. */
static bool result_filter_or_note(sqlite3_context *context, BloomParquetFile *file, int column,
                                  BloomError *error) {
  BloomBlob blob = {0};
  BloomError note;
  bool ok = bloom_parquet_filter(file, column == PARQUET_FILTER ? &blob : NULL,
                                 bloom_length_limit(context), &note, error);
  bloom_result_blob(context, ok && blob.filter.flat, &blob);
  if (ok && column == PARQUET_NOTE && note.message[0]) {
    sqlite3_result_text(context, note.message, -1, SQLITE_TRANSIENT);
  }
  return ok;
}

static bool parquet_column(sqlite3_context *context, void *state, uint64_t row, int column,
                           BloomError *error) {
  FileRows *rows = state;
  BloomParquetFile *file = &rows->parquet;
  const BloomSchemaNode *node = &file->schema.nodes[file->node];
  if (column >= PARQUET_FILTER) return result_filter_or_note(context, file, column, error);
  if (column == PARQUET_NAME) {
    size_t size = bloom_column_name(&file->schema, file->node, rows->name);
    sqlite3_result_text(context, (const char *)rows->name, (int)size, SQLITE_TRANSIENT);
  } else if (column == PARQUET_TYPE) {
    BloomPhrase name = bloom_type_name(&(BloomShape){.type = node->type, .decimal = node->decimal});
    sqlite3_result_text(context, node->type ? name.text : node->other_type, -1, SQLITE_TRANSIENT);
  } else {
    sqlite3_result_int64(context, column == PARQUET_GROUP ? file->row_group : file->rows);
  }
  return true;
}

const BloomTableFunction bloom_parquet_table = {
    .name = "bloom_parquet",
    .usage = "file",
    .min_arguments = 1,
    .schema = "CREATE TABLE x(row_group INTEGER, column_name TEXT COLLATE NOCASE, type TEXT, "
              "\"rows\" INTEGER, filter BLOB, note TEXT, of_file BLOB HIDDEN)",
    .columns = PARQUET_COLUMNS,
    .state_size = sizeof(FileRows),
    .start = parquet_start,
    .next = parquet_next,
    .column = parquet_column,
    .finish = file_finish,
};

/* The functions that convert a filter to and from its bytes in a Parquet file. */

static bool to_parquet_body(BloomCall *call) {
  static const uint8_t empty_block[BLOOM_BLOCK_BYTES] = {0};
  BloomFilter filter;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  const BloomKind *kind = filter.shape.kind;
  if (kind != &bloom_parquet && kind != &bloom_shapeless) {
    return bloom_refuse(&call->error,
                        "a %s filter hashes its keys in another way; build it with kind=parquet",
                        kind->name);
  }
  size_t size = BLOOM_MAX((size_t)bloom_payload_bytes(&filter.shape), sizeof empty_block);
  uint8_t *bytes = sqlite3_malloc64(BLOOM_PARQUET_HEADER_BYTES + size);
  if (!bytes) return bloom_no_memory(&call->error);
  size_t header_size = bloom_write_parquet_header(bytes, (uint32_t)size);
  memcpy(bytes + header_size, kind == &bloom_parquet ? filter.flat : empty_block, size);
  sqlite3_result_blob64(call->context, bytes, header_size + size, sqlite3_free);
  return true;
}

/* The name of a decimal type does not say how it is stored, so the filter allows for any way. */
static bool from_parquet_body(BloomCall *call) {
  BloomError *error = &call->error;
  if (sqlite3_value_type(call->arguments[0]) != SQLITE_BLOB) {
    return bloom_refuse(error, "the first argument is the filter's bytes, as a blob, not %s",
                        bloom_value_phrase(call->arguments[0]).text);
  }
  size_t size, type_size, header_size;
  const uint8_t *bytes = bloom_value_bytes(call->arguments[0], &size);
  const uint8_t *type = bloom_value_bytes(call->arguments[1], &type_size);
  if (!bytes || !type) return bloom_no_memory(error);
  uint64_t bitset_size;
  if (!bloom_read_parquet_header(bytes, size, &header_size, &bitset_size, error)) return false;
  if (bitset_size > size - header_size) {
    return bloom_refuse(
        error, "wrong length: the Parquet header gives %" PRIu64 " bytes and %" PRIu64 " follow it",
        bitset_size, (uint64_t)(size - header_size));
  }
  BloomSpec spec = {0};
  BloomBlob blob = {0};
  bool ok = bloom_spec_set(&spec, "type", bloom_excerpt(type, type_size).text, error) &&
            bloom_parquet_shape(&spec.shape, bitset_size, error) &&
            bloom_blob_make(&blob, &spec.shape, bytes + header_size,
                            bloom_length_limit(call->context), error);
  return bloom_result_blob(call->context, ok, &blob);
}

const BloomFunction bloom_file_functions[] = {
    {"bloom_to_parquet", "filter", 1, 1, 1, .body = to_parquet_body},
    {"bloom_from_parquet", "bytes, type", 2, 2, 2, .body = from_parquet_body},
    {0}};
