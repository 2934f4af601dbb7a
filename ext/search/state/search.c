/* Reads each argument of CREATE VIRTUAL TABLE as a column, or as name=value. */
#include "search.h"

#include "../../filter/spec/spec.h"

#define BLOOM_SEARCH_EXAMPLE "as in bloom_search(request_id, source=logs)"

static const char *set_search_source(void *target, const char *value) {
  BloomSearchOptions *options = target;
  if (options->source_count++ == 0) options->source = sqlite3_mprintf("%s", value);
  return NULL;
}

static bool read_option(BloomSearchOptions *options, const char *argument, BloomError *error) {
  static const BloomOption setters[] = {
      {"source", set_search_source, 0},
      {"follow", bloom_set_boolean, offsetof(BloomSearchOptions, follows)},
      {"cache", bloom_set_bytes, offsetof(BloomSearchOptions, cache_bytes)},
      {0}};
  BloomOptionSet set = {options, setters,
                        .advice =
                            "the options are source, follow and cache. There is nothing to size, "
                            "and a column is given by its bare name, " BLOOM_SEARCH_EXAMPLE};
  if (!bloom_parse_options(&set, argument, strlen(argument), error)) return false;
  if (options->source_count == 1 && !options->source) return bloom_no_memory(error);
  return options->source_count <= 1 ||
         bloom_refuse(error, "source= is given twice; there can be only one");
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

static bool add_field(BloomSearchOptions *options, const char *name, bool has_grams,
                      BloomError *error) {
  for (int i = 0; i < options->field_count; i++) {
    if (sqlite3_stricmp(options->fields[i], name) != 0) continue;
    return bloom_refuse(error, "column '%s' is given twice", bloom_text_excerpt(name).text);
  }
  if (options->field_count == BLOOM_MOST_FIELDS) {
    return bloom_refuse(error,
                        "at most %d columns can be searched; make a second table for the rest",
                        BLOOM_MOST_FIELDS);
  }
  char *copy = sqlite3_mprintf("%s", name);
  options->substring_fields |= (uint32_t)has_grams << options->field_count;
  if (copy) options->fields[options->field_count++] = copy;
  return copy || bloom_no_memory(error);
}

static bool read_argument(BloomSearchOptions *options, const char *argument, BloomError *error) {
  char *name = sqlite3_malloc64(strlen(argument) + 1);
  if (!name) return bloom_no_memory(error);
  const char *rest = split_name(argument, name);
  bool has_grams = sqlite3_stricmp(rest, "SUBSTRINGS") == 0;
  bool ok = *rest == '=' ? read_option(options, argument, error)
            : !*rest || has_grams
                ? add_field(options, name, has_grams, error)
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
  return (options->source && options->field_count > 0) ||
         bloom_refuse(error, "give the columns to search and their table, " BLOOM_SEARCH_EXAMPLE);
}

void bloom_search_options_free(BloomSearchOptions *options) {
  sqlite3_free(options->source);
  for (int i = 0; i < options->field_count; i++) sqlite3_free(options->fields[i]);
}
