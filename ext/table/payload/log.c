/* Encodes, reads and appends to the rows of the change log, and keeps it in memory. */
#include "log.h"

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

/* Reads a row, and visits its patches from byte `at` on. */
static bool visit_row(BloomLog *log, uint64_t id, size_t at, BloomRow *row,
                      BloomPatchVisitor *visit, void *data) {
  BloomPatch patches[PATCH_BYTES / LEAST_WIDTH];
  size_t count = 0;
  if (!bloom_shadow_read(log->shadow, BLOOM_LOG_TABLE, (int64_t)id, row)) return false;
  unsigned width = row->bytes[AT_WIDTH];
  bool valid = bloom_is_log_row(row) && (at - AT_PATCHES) % width == 0;
  for (; valid && at < row->size; at += width) {
    /* The eight bytes that end with the patch are all within the row. */
    patches[count] = bloom_get64(row->bytes + at + width - 8) >> (64 - 8 * width);
    valid = patches[count++] / 16 < log->payload_bytes;
  }
  if (valid) visit(data, patches, count);
  return valid || log_corrupt(log, id, "holds an impossible change");
}

/* Visits the rows from `id` to the end of `rows`, and keeps the last. `row` is the one before
 * them, or has just the checksum that the first must name. */
static bool visit_rest(BloomLog *log, const BloomLogRows *rows, uint64_t id, BloomRow *row,
                       BloomPatchVisitor *visit, void *data) {
  for (; id < rows->end; id++) {
    uint64_t previous = row->checksum;
    if (!visit_row(log, id, AT_PATCHES, row, visit, data)) return false;
    if (bloom_get64(row->bytes + AT_PREVIOUS) != previous) {
      return log_corrupt(log, id, BLOOM_MISMATCH("the log row before"));
    }
  }
  bool is_last = row->checksum == rows->checksum;
  if (!is_last) return log_corrupt(log, id - 1, BLOOM_MISMATCH("the config row"));
  bloom_row_copy(&log->last, row);
  log->rows = *rows;
  return true;
}

bool bloom_log_replay(BloomLog *log, BloomPatchVisitor *visit, void *data) {
  const BloomLogRows rows = log->rows;
  BloomRow row;
  if (rows.end == 0) return true;
  return visit_row(log, rows.first, AT_PATCHES, &row, visit, data) &&
         visit_rest(log, &rows, rows.first + 1, &row, visit, data) &&
         bloom_shadow_read_next(log->shadow, BLOOM_LOG_TABLE, (int64_t)rows.end, &row) &&
         (row.size == 0 || log_corrupt(log, (uint64_t)row.id, "is newer than the config row"));
}

bool bloom_log_advance(BloomLog *log, const BloomLogRows *later, BloomPatchVisitor *visit,
                       void *data) {
  uint64_t end = log->rows.end;
  BloomRow row;
  row.size = 0;
  row.checksum = log->rows.checksum;
  bool continues = later->end >= end && later->first <= (end ? end - 1 : 0);
  if (!continues) return log_corrupt(log, end, "is missing");
  if (end > 0) { /* our last row may have grown */
    if (!visit_row(log, end - 1, log->last.size, &row, visit, data)) return false;
    if (row.size < log->last.size || memcmp(row.bytes, log->last.bytes, log->last.size) != 0) {
      return log_corrupt(log, end - 1, "was rewritten");
    }
  }
  return visit_rest(log, later, end, &row, visit, data);
}

bool bloom_log_append(BloomLog *log, const BloomPatch *patches, size_t count, size_t *written) {
  BloomLogRows *rows = &log->rows;
  unsigned width = patch_width(log);
  BloomRow row;
  if (rows->end > 0 && log->last.bytes[AT_WIDTH] == width &&
      log->last.size + width <= sizeof row.bytes) {
    bloom_row_copy(&row, &log->last);
  } else {
    row.id = (int64_t)rows->end;
    row.size = AT_PATCHES;
    row.bytes[AT_WIDTH] = (uint8_t)width;
    bloom_put64(row.bytes + AT_PREVIOUS, rows->checksum);
  }
  count = BLOOM_MIN(count, (sizeof row.bytes - row.size) / width);
  for (const BloomPatch *patch = patches; patch < patches + count; patch++) {
    for (unsigned i = 0; i < width; i++) row.bytes[row.size++] = (uint8_t)(*patch >> 8 * i);
  }
  uint64_t checksum;
  if (!bloom_shadow_write(log->shadow, BLOOM_LOG_TABLE, row.id, row.bytes, row.size, &checksum)) {
    return false;
  }
  rows->checksum = row.checksum = checksum;
  rows->end = (uint64_t)row.id + 1;
  bloom_row_copy(&log->last, &row);
  *written = count;
  return true;
}

bool bloom_log_trim(BloomLog *log, uint64_t first) {
  if (first <= log->rows.first) return true;
  if (!bloom_shadow_delete(log->shadow, BLOOM_LOG_TABLE, (int64_t)log->rows.first,
                           (int64_t)first - 1)) {
    return false;
  }
  log->rows.first = first;
  return true;
}

/* The overlay: a hash table from a chunk to its patches. */

/* A patch has at most 40 bits, and the longest log has a third of this many. */
enum { LINK_BITS = 24, MOST_ENTRIES = (1 << LINK_BITS) - 1, MOST_BUCKETS = 1 << 18 };

void bloom_overlay_free(BloomOverlay *overlay) {
  sqlite3_free(overlay->entries);
  *overlay = (BloomOverlay){0};
}

bool bloom_overlay_start(BloomOverlay *overlay, uint64_t first_chunk, uint64_t chunks,
                         uint64_t room) {
  uint32_t buckets = 1;
  while (buckets < BLOOM_MIN(chunks, MOST_BUCKETS) && buckets < room / 8) buckets *= 2;
  uint64_t bytes = (room + 1) * sizeof(uint64_t) + buckets * sizeof(uint32_t);
  bloom_overlay_free(overlay);
  uint64_t *entries = room <= MOST_ENTRIES ? bloom_realloc(NULL, bytes) : NULL;
  if (!entries) return false;
  uint32_t *newest = memset(entries + room + 1, 0, buckets * sizeof(uint32_t));
  *overlay =
      (BloomOverlay){first_chunk, chunks, entries, newest, buckets - 1, 0, (uint32_t)room, bytes};
  return true;
}

void bloom_overlay_add(void *data, const BloomPatch *patches, size_t count) {
  BloomOverlay *overlay = data;
  for (size_t i = 0; i < count; i++) {
    uint64_t chunk = bloom_patch_chunk(patches[i]);
    BLOOM_ASSERT(patches[i] >> (64 - LINK_BITS) == 0);
    if (!bloom_overlay_covers(overlay, chunk)) continue;
    if (overlay->count == overlay->room) {
      bloom_overlay_free(overlay);
      return;
    }
    uint32_t *newest = &overlay->newest[chunk & overlay->bucket_mask];
    overlay->entries[++overlay->count] = patches[i] << LINK_BITS | *newest;
    *newest = overlay->count;
  }
}

bool bloom_overlay_apply(const BloomOverlay *overlay, uint64_t chunk, uint8_t *bytes) {
  uint8_t done[BLOOM_CHUNK_BYTES]; /* the bits that a newer patch has decided */
  bool any = false;
  BLOOM_ASSERT(bloom_overlay_covers(overlay, chunk));
  for (uint64_t i = overlay->newest[chunk & overlay->bucket_mask]; i;
       i = overlay->entries[i] & MOST_ENTRIES) {
    BloomPatch patch = overlay->entries[i] >> LINK_BITS;
    if (bloom_patch_chunk(patch) != chunk) continue;
    if (!bytes) return true;
    if (!any) memset(done, 0, sizeof done);
    any = true;
    uint64_t bit = bloom_patch_bit(patch);
    if (!bloom_bit(done, bit)) bloom_set_bit(bytes, bit, patch & 1);
    bloom_set_bit(done, bit, true);
  }
  return any;
}
