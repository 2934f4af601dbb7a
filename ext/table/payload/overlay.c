/* A hash table from a chunk to its patches. */
#include "overlay.h"

/* The least number of buckets keeps a patch within 32 bits, even for the largest payload. */
enum { LEAST_BUCKETS = 512, MOST_BUCKETS = 1 << 18, CHUNK_PATCHES = 16 * BLOOM_CHUNK_BYTES };

void bloom_overlay_free(BloomOverlay *overlay) {
  sqlite3_free(overlay->entries);
  *overlay = (BloomOverlay){0};
}

bool bloom_overlay_start(BloomOverlay *overlay, uint64_t first_chunk, uint64_t chunks,
                         uint64_t room) {
  uint64_t most = BLOOM_MAX(LEAST_BUCKETS, BLOOM_MIN(room / 4, MOST_BUCKETS));
  unsigned shift = 0;
  while (chunks >> shift >= most) shift++;
  size_t bucket_bytes = (size_t)((chunks >> shift) + 1) * sizeof(uint32_t);
  uint64_t bytes = (room + 1) * sizeof(BloomOverlayEntry) + bucket_bytes;
  bloom_overlay_free(overlay);
  BloomOverlayEntry *entries = bloom_realloc(NULL, bytes);
  if (!entries) return false;
  *overlay = (BloomOverlay){
      .first_chunk = first_chunk,
      .chunks = chunks,
      .shift = shift,
      .newest = memset(entries + room + 1, 0, bucket_bytes),
      .entries = entries,
      .room = (uint32_t)room,
      .bytes = bytes,
  };
  return true;
}

/* The smallest patch that a bucket can hold. */
static BloomPatch bucket_start(const BloomOverlay *overlay, uint64_t bucket) {
  return (overlay->first_chunk + (bucket << overlay->shift)) * CHUNK_PATCHES;
}

void bloom_overlay_add(void *data, const BloomPatch *patches, size_t count) {
  BloomOverlay *overlay = data;
  for (size_t i = 0; i < count; i++) {
    uint64_t chunk = bloom_patch_chunk(patches[i]);
    if (!bloom_overlay_covers(overlay, chunk)) continue;
    if (overlay->count == overlay->room) {
      bloom_overlay_free(overlay);
      return;
    }
    uint64_t bucket = (chunk - overlay->first_chunk) >> overlay->shift;
    BLOOM_ASSERT(patches[i] - bucket_start(overlay, bucket) <= UINT32_MAX);
    overlay->entries[++overlay->count] = (BloomOverlayEntry){
        .older = overlay->newest[bucket],
        .patch = (uint32_t)(patches[i] - bucket_start(overlay, bucket)),
    };
    overlay->newest[bucket] = overlay->count;
  }
}

bool bloom_overlay_apply(const BloomOverlay *overlay, uint64_t chunk, uint8_t *bytes) {
  uint64_t bucket = (chunk - overlay->first_chunk) >> overlay->shift;
  uint8_t done[BLOOM_CHUNK_BYTES]; /* the bits that a newer patch has decided */
  bool any = false;
  BLOOM_ASSERT(bloom_overlay_covers(overlay, chunk));
  for (uint32_t i = overlay->newest[bucket]; i; i = overlay->entries[i].older) {
    BloomPatch patch = bucket_start(overlay, bucket) + overlay->entries[i].patch;
    if (bloom_patch_chunk(patch) != chunk) continue;
    if (!bytes) return true;
    if (!any) memset(done, 0, sizeof done);
    any = true;
    uint64_t bit = patch % CHUNK_PATCHES / 2;
    if (!bloom_bit(done, bit)) bloom_apply_patch(bytes, patch);
    bloom_set_bit(done, bit, true);
  }
  return any;
}
