/* Formats error messages, and quotes users' text in them safely. */
#include "error.h"

#include "utf8.h"

#include <stdarg.h>
#include <stdio.h>

void bloom_set_error(BloomError *error, BloomCause cause, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  error->cause = cause;
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}

void bloom_append(char *buffer, size_t size, const char *format, ...) {
  size_t used = strlen(buffer);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(buffer + used, size - used, format, arguments);
  va_end(arguments);
}

BloomPhrase bloom_excerpt(const void *text, size_t size) {
  enum { SHOWN = 48 };
  BloomPhrase phrase = {{0}};
  size_t at = 0;
  while (at < size && at < SHOWN) {
    const uint8_t *next = (const uint8_t *)text + at;
    uint32_t code;
    size_t length = *next < ' ' ? 0 : bloom_read_utf8(next, size - at, &code);
    if (length) memcpy(phrase.text + at, next, length);
    if (!length) phrase.text[at] = '?';
    at += length ? length : 1;
  }
  if (at < size) bloom_append(phrase.text, sizeof phrase.text, "...");
  return phrase;
}
