/* Encodes, reads and appends to the rows of the change log. */
#include "log.h"

#include "../../filter/format.h"

/* A row is the width of its patches in bytes, the checksum of the row before, and the patches. */
enum { AT_WIDTH = 0, AT_PREVIOUS = 1, AT_PATCHES = 9, LEAST_WIDTH = 3, MOST_WIDTH = 5 };
enum { PATCH_BYTES = BLOOM_CHUNK_BYTES - AT_PATCHES };

static unsigned patch_width(const BloomLog *log) {
  unsigned width = LEAST_WIDTH;
  while (log->payload_bytes * 16 > UINT64_C(1) << 8 * width) width++;
  BLOOM_ASSERT(width <= MOST_WIDTH);
  return width;
}

uint64_t bloom_log_row_patches(const BloomLog *log) {
  return PATCH_BYTES / patch_width(log);
}

bool bloom_is_log_row(const BloomRow *row) {
  unsigned width = row->bytes[AT_WIDTH];
  return row->size > AT_PATCHES && width >= LEAST_WIDTH && width <= MOST_WIDTH &&
         (row->size - AT_PATCHES) % width == 0;
}

static bool log_corrupt(BloomLog *log, uint64_t id, const char *how) {
  return bloom_shadow_corrupt(log->shadow, BLOOM_LOG_TABLE, (int64_t)id, how);
}

static bool read_log_row(BloomLog *log, uint64_t id, BloomRow *row) {
  if (!bloom_shadow_read(log->shadow, BLOOM_LOG_TABLE, (int64_t)id, row)) return false;
  return bloom_is_log_row(row) || log_corrupt(log, id, "holds an impossible change");
}

/* Visits the row's patches from byte `at` on. */
static bool visit_row(BloomLog *log, const BloomRow *row, size_t at, BloomPatchVisitor *visit,
                      void *data) {
  BloomPatch patches[PATCH_BYTES / LEAST_WIDTH];
  size_t count = 0;
  unsigned width = row->bytes[AT_WIDTH];
  for (; at < row->size; at += width) {
    /* The eight bytes that end with the patch are all within the row. */
    patches[count] = bloom_get64(row->bytes + at + width - 8) >> (64 - 8 * width);
    if (patches[count++] / 16 >= log->payload_bytes) {
      return log_corrupt(log, (uint64_t)row->id, "holds an impossible change");
    }
  }
  visit(data, patches, count);
  return true;
}

/* Visits the rows from `id` to the end of `range`. `previous` is the checksum of the row before
 * them. Leaves the last in `row`. */
static bool visit_rows(BloomLog *log, const BloomLogRange *range, uint64_t id, uint64_t previous,
                       BloomRow *row, BloomPatchVisitor *visit, void *data) {
  for (; id < range->end; id++, previous = row->checksum) {
    if (!read_log_row(log, id, row)) return false;
    if (bloom_get64(row->bytes + AT_PREVIOUS) != previous) {
      return log_corrupt(log, id, BLOOM_MISMATCH("the log row before"));
    }
    if (!visit_row(log, row, AT_PATCHES, visit, data)) return false;
  }
  return previous == range->checksum || log_corrupt(log, id - 1, BLOOM_MISMATCH("the config row"));
}

bool bloom_log_replay(BloomLog *log, BloomPatchVisitor *visit, void *data) {
  const BloomLogRange *range = &log->range;
  BloomRow row;
  if (range->end == 0) return true;
  if (!read_log_row(log, range->first, &row) || !visit_row(log, &row, AT_PATCHES, visit, data) ||
      !visit_rows(log, range, range->first + 1, row.checksum, &row, visit, data)) {
    return false;
  }
  bloom_row_copy(&log->last, &row);
  if (!bloom_shadow_read_next(log->shadow, BLOOM_LOG_TABLE, (int64_t)range->end, &row)) {
    return false;
  }
  return row.size == 0 || log_corrupt(log, (uint64_t)row.id, "is newer than the config row");
}

bool bloom_log_advance(BloomLog *log, const BloomLogRange *later, BloomPatchVisitor *visit,
                       void *data) {
  uint64_t end = log->range.end, previous = log->range.checksum;
  BloomRow row;
  row.size = 0;
  if (later->end < end || later->first > (end ? end - 1 : 0)) {
    return log_corrupt(log, end, "is missing");
  }
  if (end > 0) { /* our last row may have grown */
    if (!read_log_row(log, end - 1, &row)) return false;
    if (row.size < log->last.size || memcmp(row.bytes, log->last.bytes, log->last.size) != 0) {
      return log_corrupt(log, end - 1, "was rewritten");
    }
    if (!visit_row(log, &row, log->last.size, visit, data)) return false;
    previous = row.checksum;
  }
  if (!visit_rows(log, later, end, previous, &row, visit, data)) return false;
  bloom_row_copy(&log->last, &row);
  log->range = *later;
  return true;
}

bool bloom_log_append(BloomLog *log, const BloomPatch *patches, size_t count, size_t *written) {
  BloomLogRange *range = &log->range;
  unsigned width = patch_width(log);
  BloomRow row;
  if (range->end > 0 && log->last.bytes[AT_WIDTH] == width &&
      log->last.size + width <= sizeof row.bytes) {
    bloom_row_copy(&row, &log->last);
  } else {
    row.id = (int64_t)range->end;
    row.size = AT_PATCHES;
    row.bytes[AT_WIDTH] = (uint8_t)width;
    bloom_put64(row.bytes + AT_PREVIOUS, range->checksum);
  }
  count = BLOOM_MIN(count, (sizeof row.bytes - row.size) / width);
  for (size_t i = 0; i < count; i++) {
    for (unsigned byte = 0; byte < width; byte++) {
      row.bytes[row.size++] = (uint8_t)(patches[i] >> 8 * byte);
    }
  }
  uint64_t checksum;
  if (!bloom_shadow_write(log->shadow, BLOOM_LOG_TABLE, row.id, row.bytes, row.size, &checksum)) {
    return false;
  }
  range->checksum = row.checksum = checksum;
  range->end = (uint64_t)row.id + 1;
  bloom_row_copy(&log->last, &row);
  *written = count;
  return true;
}

bool bloom_log_trim(BloomLog *log, uint64_t first) {
  if (first <= log->range.first) return true;
  if (!bloom_shadow_delete(log->shadow, BLOOM_LOG_TABLE, 0, (int64_t)first - 1)) return false;
  log->range.first = first;
  return true;
}
