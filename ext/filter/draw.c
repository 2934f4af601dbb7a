/* Draws a filter as lines of characters, for bloom_draw. */
#include "draw.h"

#include "kinds/textbook.h"
#include "report.h"

#include <inttypes.h>
#include <stdio.h>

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
