/* bloom_parquet(file): a row for each column of each row group of a Parquet file. */
#include "../filter/types/types.h"
#include "../formats/parquet_file.h"
#include "../host/files.h"
#include "functions.h"

enum {
  PARQUET_GROUP,
  PARQUET_NAME,
  PARQUET_TYPE,
  PARQUET_ROWS,
  PARQUET_FILTER,
  PARQUET_NOTE,
  PARQUET_COLUMNS
};

typedef struct {
  BloomFile file;
  BloomParquetFile parquet;
  uint8_t *name; /* of BLOOM_MOST_NAME_BYTES */
} ParquetRows;

static bool parquet_start(BloomCall *call, void *state) {
  ParquetRows *rows = state;
  if (call->count != 1) {
    return bloom_refuse(&call->error, "wrong number of arguments; write bloom_parquet(file)");
  }
  if (!(rows->name = bloom_realloc(NULL, BLOOM_MOST_NAME_BYTES))) {
    return bloom_no_memory(&call->error);
  }
  return bloom_file_open(&rows->file, call) &&
         bloom_parquet_open(&rows->parquet, &rows->file.input, &call->error);
}

static bool parquet_next(void *state, uint64_t row, bool *found, BloomError *error) {
  return bloom_parquet_next(&((ParquetRows *)state)->parquet, found, error);
}

/* A filter is read only if the query asks for it. */
static bool result_filter_or_note(sqlite3_context *context, BloomParquetFile *file, int column,
                                  BloomError *error) {
  BloomBlob blob = {0};
  BloomError note;
  bool ok = bloom_parquet_filter(file, column == PARQUET_FILTER ? &blob : NULL,
                                 bloom_length_limit(context), &note, error);
  if (ok && blob.filter.flat) bloom_result_blob(context, &blob);
  if (ok && column == PARQUET_NOTE && note.message[0]) {
    sqlite3_result_text(context, note.message, -1, SQLITE_TRANSIENT);
  }
  bloom_blob_free(&blob);
  return ok;
}

static bool parquet_column(sqlite3_context *context, void *state, uint64_t row, int column,
                           BloomError *error) {
  ParquetRows *rows = state;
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

static void parquet_finish(void *state) {
  ParquetRows *rows = state;
  bloom_free(rows->name);
  bloom_parquet_close(&rows->parquet);
  bloom_file_close(&rows->file);
}

const BloomTableFunction bloom_parquet_table = {
    .name = "bloom_parquet",
    .schema = "CREATE TABLE x(row_group INTEGER, column_name TEXT COLLATE NOCASE, type TEXT, "
              "\"rows\" INTEGER, filter BLOB, note TEXT, of_file BLOB HIDDEN)",
    .columns = PARQUET_COLUMNS,
    .state_size = sizeof(ParquetRows),
    .start = parquet_start,
    .next = parquet_next,
    .column = parquet_column,
    .finish = parquet_finish,
};
