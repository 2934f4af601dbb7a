/* Checks the value of each option, and their combination. */
#include "options.h"

#include "../key.h"
#include "../kinds/kinds.h"
#include "../types/types.h"
#include "number.h"

#include <math.h>

/* A setter returns NULL on success, or else describes what the value must be, for the error. */
typedef const char *Setter(BloomSpec *spec, const char *value, BloomPhrase *scratch);

static bool is_word(const char *text, const char *word) {
  return strcmp(bloom_lower_case(text).text, word) == 0;
}

static bool whole_between(const char *text, uint64_t least, uint64_t most, uint64_t *value) {
  bool negative;
  return bloom_parse_whole(text, value, &negative) && !negative && *value >= least &&
         *value <= most;
}

static const char *set_capacity(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  uint64_t keys;
  if (!whole_between(value, 0, INT64_MAX, &keys)) return "a whole number of keys, 0 to 2^63-1";
  spec->shape.capacity = BLOOM_MAX(keys, 1);
  return NULL;
}

static const char *set_fpp(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  double *fpp = &spec->shape.fpp;
  bool ok = bloom_parse_real(value, fpp) && *fpp > 0 && *fpp < 1;
  return ok ? NULL : "a rate strictly between 0 and 1, such as 0.01 or '1%'";
}

static const char *set_bits(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bool ok = whole_between(value, 1, INT64_MAX, &spec->shape.bits);
  return ok ? NULL : "a whole number from 1 to 2^63-1";
}

static const char *set_bytes(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bool ok = whole_between(value, 1, INT64_MAX / 8, &spec->bytes);
  return ok ? NULL : "a whole number from 1 to 2^60-1";
}

static const char *set_hashes(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  uint64_t hashes;
  if (!whole_between(value, 1, BLOOM_MAX_HASHES, &hashes)) return "a whole number from 1 to 64";
  spec->shape.hashes = (unsigned)hashes;
  return NULL;
}

static const char *set_kind(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  spec->shape.kind = bloom_kind_by_name(bloom_lower_case(value).text);
  if (spec->shape.kind) return NULL;
  bloom_append(scratch->text, sizeof scratch->text, "one of %s",
               bloom_kind_names(BLOOM_EXIST).text);
  return scratch->text;
}

static const char *set_seed(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  uint64_t magnitude;
  bool negative;
  if (!bloom_parse_whole(value, &magnitude, &negative) ||
      (negative && magnitude > UINT64_C(1) << 63)) {
    return "a whole number of at most 64 bits";
  }
  spec->shape.seed = negative ? 0 - magnitude : magnitude;
  return NULL;
}

bool bloom_find_collation(const char *name, BloomCollation *collate) {
  for (BloomCollation known = BLOOM_BINARY; known <= BLOOM_RTRIM; known++) {
    if (!is_word(name, bloom_collation_name(known))) continue;
    *collate = known;
    return true;
  }
  return false;
}

static const char *set_collate(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  spec->has_collate = true;
  return bloom_find_collation(value, &spec->shape.collate) ? NULL : "binary, nocase or rtrim";
}

/* For an option that is one of two words. Returns false if it is neither. */
static bool choose(const char *value, const char *off, const char *on, bool *choice) {
  *choice = is_word(value, on);
  return *choice || is_word(value, off);
}

static const char *set_affinity(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  return choose(value, "none", "numeric", &spec->shape.numeric) ? NULL : "none or numeric";
}

static const char *read_boolean(const char *value, bool *choice) {
  bool known = choose(value, "false", "true", choice) || choose(value, "0", "1", choice);
  return known ? NULL : "true or false";
}

static const char *set_pow2(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bool pow2;
  const char *wanted = read_boolean(value, &pow2);
  spec->pow2 = pow2 ? BLOOM_POW2_YES : BLOOM_POW2_NO;
  return wanted;
}

static const char *set_type(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  if (bloom_parse_type(bloom_lower_case(value).text, &spec->shape)) return NULL;
  return "one of text, blob, int32, int64, float, double, uint32, uint64, date, time_ms, time_us, "
         "time_ns, timestamp_ms, timestamp_us, timestamp_ns, decimal(p,s), uuid";
}

static const char *set_storage(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  spec->has_storage =
      bloom_parse_storage(bloom_lower_case(value).text, &spec->shape.decimal.storage);
  return spec->has_storage ? NULL : "int32, int64, one of fixed1 to fixed32, or any";
}

static const char *set_source(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bloom_append(spec->table->source, sizeof spec->table->source, "%s", value);
  spec->table->settings.has_source = true;
  return *value ? NULL : "the name of a table or view";
}

static const char *set_column(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bloom_append(spec->table->column, sizeof spec->table->column, "%s", value);
  return *value ? NULL : "the name of a column";
}

static const char *set_follow(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  return read_boolean(value, &spec->table->settings.follows);
}

static const char *set_overflow(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bool *refuses = &spec->table->settings.refuses_overflow;
  return choose(value, "allow", "error", refuses) ? NULL : "allow or error";
}

static const char *set_scan(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  bool *empty = &spec->table->settings.scans_empty;
  return choose(value, "error", "empty", empty) ? NULL : "error or empty";
}

static const char *set_cache(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  static const BloomUnit units[] = {{"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"kb", 1e3},
                                    {"mb", 1e6},     {"gb", 1e9},     {"b", 1},        {"", 1}};
  double bytes;
  if (!bloom_parse_quantity(bloom_lower_case(value).text, units, BLOOM_COUNT(units), &bytes) ||
      !(bytes >= 0 && bytes < 0x1p63)) {
    return "a number of bytes, such as 64000000 or '64MB'";
  }
  spec->table->settings.cache_bytes = BLOOM_MAX((uint64_t)bytes, 1);
  return NULL;
}

static const char *set_ttl(BloomSpec *spec, const char *value, BloomPhrase *scratch) {
  static const BloomUnit units[] = {
      {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86400e3}, {"", 1e3}};
  double milliseconds;
  if (!bloom_parse_quantity(bloom_lower_case(value).text, units, BLOOM_COUNT(units),
                            &milliseconds) ||
      !(milliseconds >= 1 && milliseconds < 1e15)) {
    return "a time from a millisecond up, in seconds or such as '90s', '15m', '24h' or '7d'";
  }
  spec->table->settings.ttl = (int64_t)ceil(milliseconds - 1e-6);
  return NULL;
}

/* Options with no setter are accepted and ignored, so that the output of bloom_params and
 * bloom_info is valid as options. */
static const struct {
  const char *name;
  Setter *set;
  bool table_only;
} known_options[] = {
    {"capacity", set_capacity, false},
    {"fpp", set_fpp, false},
    {"bits", set_bits, false},
    {"bytes", set_bytes, false},
    {"hashes", set_hashes, false},
    {"pow2", set_pow2, false},
    {"kind", set_kind, false},
    {"seed", set_seed, false},
    {"collate", set_collate, false},
    {"type", set_type, false},
    {"storage", set_storage, false},
    {"affinity", set_affinity, false},
    {"source", set_source, true},
    {"column", set_column, true},
    {"follow", set_follow, true},
    {"overflow", set_overflow, true},
    {"scan", set_scan, true},
    {"cache", set_cache, true},
    {"ttl", set_ttl, true},
    {"bits_per_key", NULL, false},
    {"actual_fpp", NULL, false},
    {"format", NULL, false},
    {"bits_set", NULL, false},
    {"fill", NULL, false},
    {"estimated_keys", NULL, false},
    {"estimated_fpp", NULL, false},
    {"overfull", NULL, false},
};

static bool list_options(const BloomSpec *spec, BloomError *error) {
  for (size_t i = 0; known_options[i].set; i++) {
    if (known_options[i].table_only && !spec->table) continue;
    bloom_append(error->message, sizeof error->message, "%s%s", i ? ", " : "; the options are ",
                 known_options[i].name);
  }
  return false;
}

/* A NULL value, which is JSON's null, leaves the option out. */
bool bloom_spec_set(BloomSpec *spec, const char *name, const char *value, BloomError *error) {
  size_t i = 0;
  while (i < BLOOM_COUNT(known_options) && strcmp(known_options[i].name, name) != 0) i++;
  if (i == BLOOM_COUNT(known_options) || (known_options[i].table_only && !spec->table)) {
    bloom_set_error(error, BLOOM_INVALID, "unknown option '%s'", name);
    return list_options(spec, error);
  }
  if (!value) return true;
  if (spec->seen >> i & 1) {
    bloom_set_error(error, BLOOM_INVALID, "option '%s' is given twice", name);
    return list_options(spec, error);
  }
  spec->seen |= UINT64_C(1) << i;
  BloomPhrase scratch = {{0}};
  const char *wanted = known_options[i].set ? known_options[i].set(spec, value, &scratch) : NULL;
  return !wanted || bloom_refuse(error, "%s must be %s, not '%s'", name, wanted,
                                 bloom_text_excerpt(value).text);
}

static bool set_spec_option(void *spec, const char *name, const char *value, BloomError *error) {
  return bloom_spec_set(spec, name, value, error);
}

bool bloom_spec_parse(BloomSpec *spec, const char *text, size_t size, BloomError *error) {
  return bloom_parse_pairs(text, size, set_spec_option, spec, error);
}

bool bloom_spec_finish(BloomSpec *spec, BloomError *error) {
  BloomShape *shape = &spec->shape;
  bool has_ttl = spec->table && spec->table->settings.ttl;
  if (!shape->kind) shape->kind = has_ttl ? &bloom_rolling : &bloom_classic;
  const BloomKind *kind = shape->kind;
  if (has_ttl && !kind->age) {
    return bloom_refuse(error, "ttl needs kind=rolling; leave the kind out");
  }
  if (kind->hashes && shape->hashes && shape->hashes != kind->hashes) {
    return bloom_refuse(error, "a %s filter always has hashes=%u, not %u; leave the option out",
                        kind->name, kind->hashes, shape->hashes);
  }
  if (shape->type && !kind->typed) {
    return bloom_refuse(error, "type=%s needs kind=parquet", bloom_type_name(shape).text);
  }
  if (spec->has_storage &&
      !(shape->type == BLOOM_DECIMAL && bloom_decimal_is_valid(shape->decimal))) {
    return bloom_refuse(error, "storage needs a type=decimal(p,s) whose digits fit in it");
  }
  if (shape->type == BLOOM_DECIMAL && !spec->has_storage) {
    shape->decimal.storage = bloom_usual_storage(shape->decimal.precision);
  }
  if (kind->typed && (shape->seed || shape->collate)) {
    return bloom_refuse(error, "Parquet fixes seed=0 and collate=binary; leave them out, or use "
                               "kind=blocked");
  }
  if (kind->typed && shape->numeric) {
    return bloom_refuse(error, "a parquet filter converts keys by its type; leave affinity out");
  }
  if (spec->table && spec->table->settings.follows && !spec->table->source[0]) {
    return bloom_refuse(error,
                        "follow=true needs a table to follow, as in source=visits, column=url");
  }
  if (spec->table && !spec->table->source[0] != !spec->table->column[0]) {
    return bloom_refuse(error, "source and column go together, as in source=visits, column=url");
  }
  if (kind->hashes) shape->hashes = kind->hashes;
  if (kind->typed && !shape->type) shape->type = BLOOM_TEXT;
  if (kind->typed && !spec->pow2) spec->pow2 = BLOOM_POW2_YES;
  return true;
}
