/* Decides whether a path may be read, and opens it. */
#include "files.h"

/* NULL is an error, because readfile() gives it for a missing file, which is not an empty one. */
bool bloom_file_open(BloomFile *file, BloomCall *call) {
  sqlite3_value *value = call->arguments[0];
  BloomError *error = &call->error;
  int type = sqlite3_value_type(value);
  size_t size;
  if (type != SQLITE_BLOB && type != SQLITE_TEXT) {
    return bloom_refuse(error,
                        "the first argument is a file's content as a blob, or its path, not %s",
                        bloom_value_phrase(value).text);
  }
  if (type == SQLITE_TEXT && !call->connection->reads_files) {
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

void bloom_file_close(BloomFile *file) {
  bloom_input_close(&file->input);
  sqlite3_value_free(file->content);
}
