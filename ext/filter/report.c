/* Estimates a filter's keys and rate, writes the JSON of bloom_info and bloom_params, and draws a
 * filter as lines of characters. */
#include "report.h"

#include "blob.h"
#include "key.h"
#include "kinds/common.h"
#include "simd/simd.h"
#include "spec/syntax.h"
#include "types.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

uint64_t bloom_count_set(const BloomKind *kind, const uint8_t *bytes, size_t size) {
  if (kind->cell_bits == 1) return bloom_simd()->count_bits(bytes, size);
  /* Each cell, of 2 or 4 bits, is folded into its lowest bit, and those are counted. */
  uint64_t set = 0, words[128], lowest = UINT64_MAX / ((1U << kind->cell_bits) - 1);
  for (size_t at = 0; at < size; at += sizeof words) {
    size_t length = BLOOM_MIN(size - at, sizeof words);
    if (length < sizeof words) memset(words, 0, sizeof words);
    memcpy(words, bytes + at, length);
    for (size_t i = 0; i < BLOOM_COUNT(words); i++) {
      uint64_t pairs = words[i] | words[i] >> (kind->cell_bits - 2);
      words[i] = (pairs | pairs >> 1) & lowest;
    }
    set += bloom_simd()->count_bits((const uint8_t *)words, sizeof words);
  }
  return set;
}

uint64_t bloom_filter_set(const BloomFilter *filter) {
  const BloomShape *shape = &filter->shape;
  return bloom_count_set(shape->kind, filter->flat, (size_t)bloom_payload_bytes(shape));
}

double bloom_estimate_keys(const BloomShape *shape, uint64_t set) {
  return shape->kind->count ? shape->kind->count(shape) : bloom_textbook_keys(shape, set);
}

/* A filter exactly at its capacity must not be called overfull by chance, so the fill has to pass
 * its mean by six standard deviations. */
bool bloom_is_overfull(const BloomShape *shape, uint64_t set) {
  const BloomKind *kind = shape->kind;
  if (kind->keeps_count) return !kind->first_capacity && shape->keys > shape->capacity;
  double cells = (double)bloom_cells(shape), probes = (double)shape->capacity * shape->hashes;
  double load = probes / cells, clear = exp(-load);
  double deviation = sqrt(fmax(0, cells * clear * (1 - (1 + load) * clear)));
  return (double)set > fmin(probes, cells * (1 - clear) + 6 * deviation + 1);
}

/* No value needs escaping. */
#define BLOOM_PUT(name, format, value)                                                             \
  bloom_append(json, BLOOM_JSON_BYTES, ",\"" name "\":" format, value)
#define BLOOM_PUT_REAL(name, value) BLOOM_PUT(name, "%s", bloom_format_json_real(value).text)

/* Everything that is needed to ask for this shape again. Defaults are left out unless `all`. */
static void report_shape(char *json, const BloomShape *shape, bool all) {
  double capacity = (double)shape->capacity;
  double grown_to = shape->kind->first_capacity ? (double)shape->keys : 0;
  bloom_append(json, BLOOM_JSON_BYTES, "{\"kind\":\"%s\"", shape->kind->name);
  BLOOM_PUT("capacity", "%" PRIu64, shape->capacity);
  BLOOM_PUT_REAL("fpp", shape->fpp);
  BLOOM_PUT("bits", "%" PRIu64, shape->bits);
  BLOOM_PUT("hashes", "%u", shape->hashes);
  BLOOM_PUT("bytes", "%" PRIu64, bloom_payload_bytes(shape));
  BLOOM_PUT_REAL("bits_per_key", (double)shape->bits / fmax(fmax(capacity, grown_to), 1));
  BLOOM_PUT_REAL("actual_fpp", shape->kind->rate(shape, capacity));
  if (all || shape->seed) BLOOM_PUT("seed", "%" PRId64, (int64_t)shape->seed);
  if (all || shape->collate) BLOOM_PUT("collate", "\"%s\"", bloom_collation_name(shape->collate));
  if (shape->numeric) BLOOM_PUT("affinity", "\"%s\"", "numeric");
  if (shape->type) BLOOM_PUT("type", "\"%s\"", bloom_type_name(shape).text);
  if (shape->type == BLOOM_DECIMAL) {
    BLOOM_PUT("storage", "\"%s\"", bloom_storage_name(shape->decimal.storage).text);
  }
  if (shape->type && (shape->bits & (shape->bits - 1))) BLOOM_PUT("pow2", "%s", "false");
}

void bloom_report_params(char json[BLOOM_JSON_BYTES], const BloomShape *shape) {
  report_shape(json, shape, false);
  bloom_append(json, BLOOM_JSON_BYTES, "}");
}

static double estimate_rate(const BloomShape *shape, uint64_t set) {
  const BloomKind *kind = shape->kind;
  if (kind->estimate_rate) return kind->estimate_rate(shape, set);
  if (kind->count) return kind->rate(shape, (double)shape->keys);
  return set < bloom_cells(shape) ? kind->rate(shape, bloom_estimate_keys(shape, set)) : 1;
}

void bloom_report_info(char json[BLOOM_JSON_BYTES], const BloomShape *shape, uint64_t set) {
  report_shape(json, shape, true);
  BLOOM_PUT("format", "%u", bloom_format_of(shape, false));
  BLOOM_PUT("bits_set", "%" PRIu64, set);
  BLOOM_PUT_REAL("fill", fmin(1, (double)set / fmax((double)bloom_cells(shape), 1)));
  BLOOM_PUT("estimated_keys", "%" PRIu64, (uint64_t)round(bloom_estimate_keys(shape, set)));
  BLOOM_PUT_REAL("estimated_fpp", estimate_rate(shape, set));
  BLOOM_PUT("overfull", "%s}", bloom_is_overfull(shape, set) ? "true" : "false");
}

/* Drawing */

enum { GROUP_MARKS = 8, LINE_MARKS = 64, MOST_MARKS = 16 * LINE_MARKS };

/* From nothing set to all set. Only those two get the first and the last shade. */
static const char shades[] = ".:-=+*%#";

/* The character for `span` cells. A span of several covers whole bytes. */
static char cell_mark(const BloomFilter *filter, uint64_t first, uint64_t span) {
  const BloomShape *shape = &filter->shape;
  unsigned width = shape->kind->cell_bits;
  const uint8_t *bytes = filter->flat + first * width / 8;
  if (span == 1) {
    unsigned value = (unsigned)*bytes >> (first * width % 8) & ((1U << width) - 1);
    return (width == 1 ? ".#" : ".123456789ABCDEF")[value];
  }
  uint64_t cells = BLOOM_MIN(span, bloom_cells(shape) - first), last = sizeof shades - 2;
  uint64_t set = bloom_count_set(shape->kind, bytes, (size_t)bloom_ceil_div(cells * width, 8));
  return shades[set == 0 ? 0 : set >= cells ? last : 1 + set * (last - 1) / cells];
}

/* Appends up to a line of marks in groups, after a label, with no blanks at the end. */
static void draw_line(char *picture, int indent, const char *label, const char *marks,
                      size_t count) {
  while (count > 0 && marks[count - 1] == ' ') count--;
  if (count == 0) return;
  bloom_append(picture, BLOOM_PICTURE_BYTES, "%s%*s", picture[0] ? "\n" : "", indent, label);
  for (size_t at = 0; at < count; at += GROUP_MARKS) {
    int group = (int)BLOOM_MIN(count - at, GROUP_MARKS);
    bloom_append(picture, BLOOM_PICTURE_BYTES, " %.*s", group, marks + at);
  }
}

void bloom_draw_picture(const BloomFilter *filter, const BloomProbe *probes, size_t probe_count,
                        char picture[BLOOM_PICTURE_BYTES]) {
  uint64_t cells = bloom_cells(&filter->shape);
  uint64_t span =
      cells <= MOST_MARKS ? 1 : bloom_ceil_div(bloom_ceil_div(cells, MOST_MARKS), 8) * 8;
  size_t count = (size_t)bloom_ceil_div(cells, span);
  picture[0] = '\0';
  if (count == 0) {
    bloom_append(picture, BLOOM_PICTURE_BYTES, "(no bits: the filter was built from no rows)");
    return;
  }
  char marks[MOST_MARKS], carets[MOST_MARKS], label[24];
  memset(carets, ' ', sizeof carets);
  for (size_t i = 0; i < count; i++) marks[i] = cell_mark(filter, i * span, span);
  for (size_t i = 0; i < probe_count; i++) carets[probes[i].position / span] = '^';

  int indent =
      snprintf(label, sizeof label, "%" PRIu64, (count - 1) / LINE_MARKS * LINE_MARKS * span);
  for (size_t at = 0; at < count; at += LINE_MARKS) {
    size_t length = BLOOM_MIN(count - at, LINE_MARKS);
    snprintf(label, sizeof label, "%" PRIu64, at * span);
    draw_line(picture, indent, label, marks + at, length);
    draw_line(picture, indent, "", carets + at, length);
  }
  if (span > 1) {
    bloom_append(picture, BLOOM_PICTURE_BYTES,
                 "\nEach mark is %" PRIu64 " %s, from none set to all: %s", span,
                 filter->shape.kind->cell_bits == 1 ? "bits"
                 : filter->shape.kind->frequency    ? "counters"
                                                    : "cells",
                 shades);
  }
}
