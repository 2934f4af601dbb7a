/* Reads each argument as a column, or as name=value. */
#include "options.h"

#include "../../filter/spec/number.h"
#include "../../filter/spec/options.h"

#define BLOOM_SEARCH_EXAMPLE "as in bloom_search(request_id, source=logs)"

static bool set_search_option(void *data, const char *name, const char *value, BloomError *error) {
  BloomSearchOptions *options = data;
  const char *wanted;
  if (!value) value = "";
  if (strcmp(name, "source") == 0) {
    if (options->source) {
      return bloom_refuse(error, "source= is given twice; there can be only one");
    }
    return (options->source = sqlite3_mprintf("%s", value)) || bloom_no_memory(error);
  }
  if (strcmp(name, "follow") == 0) {
    wanted = bloom_read_boolean(value, &options->follows);
  } else if (strcmp(name, "cache") == 0) {
    wanted = bloom_read_bytes(value, &options->cache_bytes);
  } else {
    return bloom_refuse(
        error,
        "unknown option '%s'; the options are source, follow and cache. There is "
        "nothing to size, and a column is given by its bare name, " BLOOM_SEARCH_EXAMPLE,
        name);
  }
  return bloom_check_option(name, value, wanted, error);
}

/* Copies the quoted or bare name that an argument begins with, and returns what follows it. */
static const char *split_name(const char *argument, char *name) {
  static const char stops[] = "=" BLOOM_BLANKS, *const blanks = stops + 1;
  if (!bloom_unquote(&argument, name, false)) {
    size_t size = strcspn(argument, stops);
    memcpy(name, argument, size);
    name[size] = '\0';
    argument += size;
  }
  return argument + strspn(argument, blanks);
}

static bool add_key_column(BloomSearchOptions *options, const char *name, bool has_grams,
                           BloomError *error) {
  for (int i = 0; i < options->key_count; i++) {
    if (sqlite3_stricmp(options->keys[i], name) != 0) continue;
    return bloom_refuse(error, "column '%s' is given twice", bloom_text_excerpt(name).text);
  }
  if (options->key_count == BLOOM_MOST_KEYS) {
    return bloom_refuse(error,
                        "at most %d columns can be searched; make a second table for the rest",
                        BLOOM_MOST_KEYS);
  }
  char *copy = sqlite3_mprintf("%s", name);
  options->text_keys |= (uint32_t)has_grams << options->key_count;
  if (copy) options->keys[options->key_count++] = copy;
  return copy || bloom_no_memory(error);
}

static bool read_argument(BloomSearchOptions *options, const char *argument, BloomError *error) {
  size_t size = strlen(argument);
  char *name = sqlite3_malloc64(size + 1);
  if (!name) return bloom_no_memory(error);
  const char *rest = split_name(argument, name);
  bool has_grams = sqlite3_stricmp(rest, "SUBSTRINGS") == 0;
  bool ok = *rest == '=' ? bloom_parse_pairs(argument, size, set_search_option, options, error)
            : !*rest || has_grams
                ? add_key_column(options, name, has_grams, error)
                : bloom_refuse(error,
                               "cannot read the argument '%s'; give a column's name, in double "
                               "quotes if it has blanks, and after it nothing or SUBSTRINGS",
                               bloom_text_excerpt(argument).text);
  sqlite3_free(name);
  return ok;
}

bool bloom_search_options_read(BloomSearchOptions *options, int count, const char *const *arguments,
                               BloomError *error) {
  *options = (BloomSearchOptions){.follows = true};
  for (int i = 3; i < count; i++) {
    if (!read_argument(options, arguments[i], error)) return false;
  }
  return (options->source && options->key_count > 0) ||
         bloom_refuse(error, "give the columns to search and their table, " BLOOM_SEARCH_EXAMPLE);
}

void bloom_search_options_free(BloomSearchOptions *options) {
  sqlite3_free(options->source);
  for (int i = 0; i < options->key_count; i++) sqlite3_free(options->keys[i]);
}
