/* A hash table from a chunk to its patches. */
#include "overlay.h"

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
