/* Spells numbers and quotes text for JSON. */
#include "json.h"

#include "../filter/spec/number.h"

#include <math.h>

static void append_json_text(sqlite3_str *json, const char *text, size_t size) {
  sqlite3_str_append(json, "\"", 1);
  for (size_t at = 0, start = 0; at <= size; at++) {
    unsigned byte = at < size ? (uint8_t)text[at] : 0;
    if (byte >= ' ' && byte != '"' && byte != '\\') continue;
    sqlite3_str_append(json, text + start, (int)(at - start));
    if (at < size) sqlite3_str_appendf(json, byte < ' ' ? "\\u%04x" : "\\%c", byte);
    start = at + 1;
  }
  sqlite3_str_append(json, "\"", 1);
}

/* JSON has no infinity, but a number too large for a double reads back as one. */
void bloom_append_json(sqlite3_str *json, const BloomValue *value) {
  if (value->type == BLOOM_VALUE_TEXT) {
    append_json_text(json, (const char *)value->bytes, value->size);
  } else if (value->type == BLOOM_VALUE_INTEGER) {
    sqlite3_str_appendf(json, "%lld", (sqlite3_int64)value->integer);
  } else if (value->type == BLOOM_VALUE_NULL) {
    sqlite3_str_appendall(json, "null");
  } else if (fabs(value->real) == HUGE_VAL) {
    sqlite3_str_appendall(json, value->real < 0 ? "-9e999" : "9e999");
  } else {
    sqlite3_str_appendall(json, bloom_format_json_real(value->real).text);
  }
}
