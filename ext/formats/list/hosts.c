/* Finds the names in a line of a hosts file. */
#include "hosts.h"

static bool word_is(BloomSpan word, const char *text) {
  return bloom_span_size(word) == strlen(text) && memcmp(word.start, text, strlen(text)) == 0;
}

/* No name is only digits and dots, as 0.0.0.0 and its short form 0 are. Nor has it two colons among
 * hexadecimal digits, as ::1 and fe80::1%lo0 have. */
static bool is_address(BloomSpan word) {
  size_t colons = 0;
  bool only_decimal = true;
  for (const uint8_t *at = word.start; at < word.end && !(*at == '%' && colons); at++) {
    if (bloom_is_digit(*at) || *at == '.') continue;
    if (!strchr(":abcdefABCDEF", *at)) return false;
    colons += *at == ':';
    only_decimal = false;
  }
  return only_decimal || colons >= 2;
}

BloomSpan bloom_host_names(BloomSpan line) {
  uint8_t *comment = memchr(line.start, '#', bloom_span_size(line));
  if (comment) line.end = comment;
  BloomSpan after_first = line;
  return is_address(bloom_take_word(&after_first)) ? after_first : line;
}

static bool is_domain(BloomSpan word) {
  return word_is(word, "localhost") ||
         (memchr(word.start, '.', bloom_span_size(word)) &&
          !memchr(word.start, '/', bloom_span_size(word)) && !is_address(word));
}

bool bloom_is_hosts_line(BloomSpan line) {
  BloomSpan names = bloom_host_names(line), address = bloom_take_word(&line);
  if (!word_is(address, "0.0.0.0") && !word_is(address, "127.0.0.1") && !word_is(address, "::") &&
      !word_is(address, "::1")) {
    return false;
  }
  BloomSpan name = bloom_take_word(&names);
  while (is_domain(name) && names.start < names.end) name = bloom_take_word(&names);
  return is_domain(name);
}
