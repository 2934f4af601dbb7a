/* Reads and writes the rows of the chunks table, and keeps its maps and their sum. */
#include "maps.h"

#include "../../filter/blob.h"

struct BloomMap {
  uint8_t bits[BLOOM_CHUNK_BYTES];
  bool changed;
};

static int64_t map_id(uint64_t map) {
  return -1 - (int64_t)map;
}

void bloom_maps_unload(BloomMaps *maps) {
  for (size_t i = 0; i < BLOOM_MAX_MAPS; i++) {
    if (maps->loaded[i]) sqlite3_free(maps->loaded[i]);
    maps->loaded[i] = NULL;
  }
}

bool bloom_maps_are_empty(const BloomMaps *maps) {
  static const uint8_t none[BLOOM_ROOT_BYTES] = {0};
  return memcmp(maps->root.bits, none, sizeof none) == 0;
}

static bool read_whole_row(BloomMaps *maps, int64_t id, BloomRow *row) {
  if (!bloom_shadow_read(maps->shadow, BLOOM_CHUNKS_TABLE, id, row)) return false;
  return row->size == BLOOM_CHUNK_BYTES ||
         bloom_shadow_corrupt(maps->shadow, BLOOM_CHUNKS_TABLE, id, "has the wrong length");
}

static BloomMap *load_map(BloomMaps *maps, uint64_t number) {
  if (maps->loaded[number]) return maps->loaded[number];
  BloomRow row;
  bool stored = bloom_bit(maps->root.bits, number);
  if (stored && !read_whole_row(maps, map_id(number), &row)) return NULL;
  BloomMap *map = maps->loaded[number] = bloom_calloc(sizeof *map);
  if (!map) bloom_set_no_memory(maps->shadow->error);
  if (map && stored) memcpy(map->bits, row.bytes, sizeof map->bits);
  return map;
}

bool bloom_maps_read_chunk(BloomMaps *maps, uint64_t chunk, BloomRow *row) {
  uint64_t number = chunk / BLOOM_MAP_CHUNKS;
  row->size = 0;
  if (!maps->loaded[number] && !bloom_bit(maps->root.bits, number)) return true;
  const BloomMap *map = load_map(maps, number);
  if (!map) return false;
  return !bloom_bit(map->bits, chunk % BLOOM_MAP_CHUNKS) ||
         read_whole_row(maps, (int64_t)chunk, row);
}

/* The old checksum is read from the row, because another connection may have rewritten it since
 * this one read the chunk. */
static bool replace_row(BloomMaps *maps, int64_t id, bool stored, const uint8_t *bytes) {
  uint64_t old = 0, checksum;
  if (stored && !bloom_shadow_checksum(maps->shadow, BLOOM_CHUNKS_TABLE, id, &old)) return false;
  if (stored && old == bloom_checksum(bytes, BLOOM_CHUNK_BYTES, (uint64_t)id)) return true;
  if (!bloom_shadow_write(maps->shadow, BLOOM_CHUNKS_TABLE, id, bytes, BLOOM_CHUNK_BYTES,
                          &checksum)) {
    return false;
  }
  maps->root.sum += checksum - old;
  return true;
}

bool bloom_maps_write_chunk(BloomMaps *maps, uint64_t chunk, const uint8_t *bytes) {
  BloomMap *map = load_map(maps, chunk / BLOOM_MAP_CHUNKS);
  if (!map) return false;
  bool stored = bloom_bit(map->bits, chunk % BLOOM_MAP_CHUNKS);
  if (!replace_row(maps, (int64_t)chunk, stored, bytes)) return false;
  map->changed |= !stored;
  bloom_set_bit(map->bits, chunk % BLOOM_MAP_CHUNKS, true);
  return true;
}

bool bloom_maps_save(BloomMaps *maps) {
  for (uint64_t i = 0; i < BLOOM_MAX_MAPS; i++) {
    BloomMap *map = maps->loaded[i];
    if (!map || !map->changed) continue;
    if (!replace_row(maps, map_id(i), bloom_bit(maps->root.bits, i), map->bits)) return false;
    map->changed = false;
    bloom_set_bit(maps->root.bits, i, true);
  }
  return true;
}

bool bloom_maps_check(BloomMaps *maps, uint64_t chunks) {
  BloomRow row;
  uint64_t sum = 0, expected = 0, rows;
  for (uint64_t chunk = 0; chunk < chunks; chunk++) {
    uint64_t number = chunk / BLOOM_MAP_CHUNKS;
    if (chunk % BLOOM_MAP_CHUNKS == 0 && bloom_bit(maps->root.bits, number)) {
      if (!read_whole_row(maps, map_id(number), &row)) return false;
      sum += row.checksum;
      expected++;
    }
    if (!bloom_maps_read_chunk(maps, chunk, &row)) return false;
    sum += row.size ? row.checksum : 0;
    expected += row.size != 0;
  }
  if (!bloom_shadow_count(maps->shadow, BLOOM_CHUNKS_TABLE, &rows)) return false;
  if (rows == expected && sum == maps->root.sum) return true;
  return bloom_shadow_corrupt(maps->shadow, BLOOM_CONFIG_TABLE, 0,
                              rows == expected ? BLOOM_MISMATCH("a chunk") : "has stray chunks");
}
