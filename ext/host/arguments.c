/* Reads and checks the arguments that several functions take. */
#include "arguments.h"

#include <inttypes.h>

/* What to do about a value that should have been a blob. Text may spell our magic in base64, or in
 * hex, bare or after x', 0x or \x. */
static const char *blob_advice(sqlite3_value *value) {
  const char *text = (const char *)sqlite3_value_text(value);
  if (!text || strlen(text) < 10) text = "  ";
  if (strncmp(text, "iUJMT", 5) == 0) {
    return "it is one in base64, so decode it in your program and bind the bytes as a blob";
  }
  if (sqlite3_strnicmp(text, "89424C4D", 8) != 0 &&
      sqlite3_strnicmp(text + 2, "89424C4D", 8) != 0) {
    return "pass the blob that bloom_build gives. For a bloom table's name, use bloom_has to ask "
           "about a key, bloom_stats to count or describe it, and bloom_export to get its blob";
  }
  return sqlite3_libversion_number() >= 3041000
             ? "it is one in hex, so write it as x'...' or pass it through unhex()"
             : "it is one in hex, so write it as x'...', or decode it and bind the bytes as a blob";
}

static bool view_blob(sqlite3_value *value, BloomFilter *filter, BloomError *error) {
  if (sqlite3_value_type(value) != SQLITE_BLOB) {
    BloomPhrase given = bloom_value_phrase(value);
    return bloom_refuse(error, "not a Bloom filter: %s; %s", given.text, blob_advice(value));
  }
  size_t size;
  const uint8_t *bytes = bloom_value_bytes(value, &size);
  if (!bytes) return bloom_no_memory(error);
  if (bloom_is_handle(bytes, size)) {
    return bloom_refuse(error, "a handle from bloom_open will not do here; pass the blob itself");
  }
  return bloom_view(filter, bytes, size, error);
}

bool bloom_read_blob(sqlite3_value *value, BloomFilter *filter, BloomError *error) {
  return view_blob(value, filter, error) && bloom_verify_view(filter, error);
}

/* The bytes of a value if it is a blob that begins with `magic`, and otherwise NULL. */
static const uint8_t *blob_with_magic(sqlite3_value *value, const char *magic) {
  if (sqlite3_value_type(value) != SQLITE_BLOB) return NULL;
  if (sqlite3_value_bytes(value) < BLOOM_MAGIC_BYTES) return NULL;
  const uint8_t *bytes = sqlite3_value_blob(value);
  return bytes && memcmp(bytes, magic, BLOOM_MAGIC_BYTES) == 0 ? bytes : NULL;
}

static bool looks_like_filter(sqlite3_value *value) {
  return blob_with_magic(value, BLOOM_MAGIC) || blob_with_magic(value, BLOOM_HANDLE_MAGIC);
}

bool bloom_view_filter(BloomCall *call, int index, BloomFilter *filter) {
  sqlite3_value *value = call->arguments[index];
  const uint8_t *handle = blob_with_magic(value, BLOOM_HANDLE_MAGIC);
  if (handle && sqlite3_value_bytes(value) == BLOOM_HANDLE_BYTES) {
    const BloomOpened *opened = bloom_find_handle(&call->connection->handles, handle);
    if (!opened) {
      return bloom_refuse(&call->error,
                          "the handle has expired, or is another connection's; call bloom_open in "
                          "the statement that uses it, and store the filter, not the handle");
    }
    *filter = opened->filter;
    return true;
  }
  if (view_blob(value, filter, &call->error)) return true;
  if (call->error.cause == BLOOM_INVALID && index == 0 && call->count == 2 &&
      !looks_like_filter(value) && looks_like_filter(call->arguments[1])) {
    bloom_append(call->error.message, sizeof call->error.message,
                 " (if the arguments are swapped: the filter comes first)");
  }
  return false;
}

/* The filter of a handle was verified when it was opened. */
bool bloom_read_filter(BloomCall *call, int index, BloomFilter *filter) {
  return bloom_view_filter(call, index, filter) &&
         (sqlite3_value_bytes(call->arguments[index]) == BLOOM_HANDLE_BYTES ||
          bloom_verify_view(filter, &call->error));
}

/* Sets the capacity or the rate from the number in slot 0 or 1 of SPEC. */
static bool read_spec_number(BloomSpec *spec, int slot, bool alone, const char *number,
                             BloomError *error) {
  double real = 0;
  bool is_rate = bloom_parse_real(number, &real) && real > 0 && real < 1;
  if (slot == 0 && is_rate && !alone) {
    return bloom_refuse(error,
                        "the capacity comes before the rate, but the first number is %s; "
                        "swap them",
                        number);
  }
  if (slot > 1) return bloom_refuse(error, "after capacity and fpp come options, not %s", number);
  return bloom_spec_set(spec, slot == 1 || is_rate ? "fpp" : "capacity", number, error);
}

/* A value as the text of a number, or as no text if it is not one. */
static bool number_text(sqlite3_value *value, BloomPhrase *number) {
  int type = sqlite3_value_type(value);
  *number = (BloomPhrase){{0}};
  if (type == SQLITE_INTEGER) {
    bloom_append(number->text, sizeof *number, "%" PRId64, (int64_t)sqlite3_value_int64(value));
  } else if (type == SQLITE_FLOAT) {
    *number = bloom_format_real(sqlite3_value_double(value));
  } else if (type == SQLITE_TEXT) {
    const char *text = (const char *)sqlite3_value_text(value);
    if (!text) return false;
    size_t blanks = strspn(text, " "), size = (size_t)sqlite3_value_bytes(value) - blanks;
    while (size > 0 && text[blanks + size - 1] == ' ') size--;
    if (size && strchr("0123456789.+-", text[blanks])) *number = bloom_excerpt(text + blanks, size);
  }
  return true;
}

bool bloom_read_fpp(BloomCall *call, int index, double *fpp) {
  sqlite3_value *value = call->arguments[index];
  BloomPhrase number;
  BloomSpec spec = {0};
  if (sqlite3_value_type(value) == SQLITE_NULL) return true;
  if (!number_text(value, &number)) return bloom_no_memory(&call->error);
  if (!number.text[0]) {
    return bloom_refuse(&call->error, "fpp must be a rate, such as 0.01, not %s",
                        bloom_value_phrase(value).text);
  }
  if (!bloom_spec_set(&spec, "fpp", number.text, &call->error)) return false;
  *fpp = spec.shape.fpp;
  return true;
}

bool bloom_read_spec(BloomCall *call, int first, BloomSpec *spec) {
  BloomError *error = &call->error;
  BloomPhrase numbers[4] = {{{0}}};
  int count = call->count - first;
  *spec = (BloomSpec){0};
  for (int slot = 0; slot < count; slot++) {
    if (!number_text(call->arguments[first + slot], &numbers[slot])) return bloom_no_memory(error);
  }
  for (int slot = 0; slot < count; slot++) {
    sqlite3_value *value = call->arguments[first + slot];
    int type = sqlite3_value_type(value);
    if (numbers[slot].text[0]) {
      bool alone = !numbers[slot + 1].text[0];
      if (!read_spec_number(spec, slot, alone, numbers[slot].text, error)) return false;
    } else if (type == SQLITE_TEXT && slot == count - 1) {
      const char *text = (const char *)sqlite3_value_text(value);
      if (!bloom_spec_parse(spec, text, (size_t)sqlite3_value_bytes(value), error)) return false;
    } else if (type != SQLITE_NULL) {
      return bloom_refuse(error, "expected [capacity] [, fpp] [, options] in that order, not %s",
                          bloom_value_phrase(value).text);
    }
  }
  return bloom_spec_finish(spec, error);
}

uint64_t bloom_length_limit(sqlite3_context *context) {
  return (uint64_t)sqlite3_limit(sqlite3_context_db_handle(context), SQLITE_LIMIT_LENGTH, -1);
}

bool bloom_result_blob(sqlite3_context *context, bool ok, BloomBlob *blob) {
  size_t size;
  uint8_t *bytes = ok ? bloom_blob_take(blob, &size) : NULL;
  if (ok) sqlite3_result_blob64(context, bytes, size, bloom_free);
  bloom_blob_free(blob);
  return ok;
}
