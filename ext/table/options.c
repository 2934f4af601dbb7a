/* Checks the options that only a table has. */
#include "options.h"

#include "../filter/kinds/kinds.h"
#include "../filter/spec/number.h"

#define BLOOM_OPTIONS_OF(spec) ((BloomTableOptions *)(spec))

static const char *set_source(void *spec, const char *value, BloomPhrase *scratch) {
  bloom_append(BLOOM_OPTIONS_OF(spec)->source.table, BLOOM_MAX_OPTIONS_BYTES + 1, "%s", value);
  BLOOM_OPTIONS_OF(spec)->settings.has_source = true;
  return *value ? NULL : "the name of a table or view";
}

static const char *set_column(void *spec, const char *value, BloomPhrase *scratch) {
  bloom_append(BLOOM_OPTIONS_OF(spec)->source.column, BLOOM_MAX_OPTIONS_BYTES + 1, "%s", value);
  return *value ? NULL : "the name of a column";
}

static const char *set_follow(void *spec, const char *value, BloomPhrase *scratch) {
  BLOOM_OPTIONS_OF(spec)->settings.has_follow = true;
  return bloom_read_boolean(value, &BLOOM_OPTIONS_OF(spec)->settings.follows);
}

static const char *set_overflow(void *spec, const char *value, BloomPhrase *scratch) {
  bool refuses, known = bloom_choose(value, "allow", "error", &refuses);
  BLOOM_OPTIONS_OF(spec)->settings.overflow = refuses ? BLOOM_OVERFLOW_ERROR : BLOOM_OVERFLOW_ALLOW;
  return known ? NULL : "allow or error";
}

static const char *set_scan(void *spec, const char *value, BloomPhrase *scratch) {
  bool *empty = &BLOOM_OPTIONS_OF(spec)->settings.scans_empty;
  return bloom_choose(value, "error", "empty", empty) ? NULL : "error or empty";
}

static const char *set_cache(void *spec, const char *value, BloomPhrase *scratch) {
  return bloom_read_bytes(value, &BLOOM_OPTIONS_OF(spec)->settings.cache_bytes);
}

static const char *set_ttl(void *spec, const char *value, BloomPhrase *scratch) {
  return bloom_read_duration(value, &BLOOM_OPTIONS_OF(spec)->settings.ttl);
}

static const BloomOption table_options[] = {{"source", set_source}, {"column", set_column},
                                            {"follow", set_follow}, {"overflow", set_overflow},
                                            {"scan", set_scan},     {"cache", set_cache},
                                            {"ttl", set_ttl},       {0}};

bool bloom_parse_table_options(const char *text, bool follows_by_default,
                               BloomTableOptions *options, BloomError *error) {
  BloomTableSettings *settings = &options->settings;
  BloomSpec *spec = &options->spec;
  *options = (BloomTableOptions){.spec.more_options = table_options};
  if (!bloom_spec_parse(spec, text, strlen(text), error)) return false;
  if (!settings->has_follow) settings->follows = settings->has_source && follows_by_default;
  if (!spec->shape.kind && settings->ttl) spec->shape.kind = &bloom_rolling;
  if (!spec->shape.kind && !bloom_spec_has_size(spec)) spec->shape.kind = &bloom_scalable;
  if (settings->ttl && !bloom_can(spec->shape.kind, BLOOM_FORGET)) {
    return bloom_refuse(error, "ttl needs kind=rolling; leave the kind out");
  }
  if (!bloom_spec_finish(spec, error)) return false;
  if (settings->follows && !settings->has_source) {
    return bloom_refuse(error,
                        "follow=true needs a table to follow, as in source=visits, column=url");
  }
  return settings->has_source == (options->source.column[0] != '\0') ||
         bloom_refuse(error, "source and column go together, as in source=visits, column=url");
}
