/* The stored chunks of a payload. A chunk of zeros is not stored, so maps record which chunks are:
 * a lost row is then never mistaken for zeros. A map is a row with a bit for each chunk, and the
 * root, in the config row, has a bit for each map. */
#ifndef BLOOM_MAPS_H
#define BLOOM_MAPS_H

#include "../../store/shadow.h"

#define BLOOM_MAP_CHUNKS (UINT64_C(8) * BLOOM_CHUNK_BYTES)
#define BLOOM_MAX_MAPS (BLOOM_MAX_BYTES / BLOOM_CHUNK_BYTES / BLOOM_MAP_CHUNKS + 1)
#define BLOOM_ROOT_BYTES ((BLOOM_MAX_MAPS + 7) / 8)

/* What the config row says of the chunks. */
typedef struct {
  uint64_t sum; /* of the checksums of all stored chunks and maps */
  uint8_t bits[BLOOM_ROOT_BYTES];
} BloomRoot;

typedef struct BloomMap BloomMap;

typedef struct {
  BloomShadow *shadow;
  BloomRoot root;                   /* follows each write */
  BloomMap *loaded[BLOOM_MAX_MAPS]; /* 4 KB for each 128 MB of payload, so never evicted */
} BloomMaps;

/* Frees the maps that were read. They are read again when needed. */
void bloom_maps_unload(BloomMaps *maps);

bool bloom_maps_are_empty(const BloomMaps *maps);

/* Reads a chunk into `row`, whose size is 0 if the chunk is not stored. */
bool bloom_maps_read_chunk(BloomMaps *maps, uint64_t chunk, BloomRow *row);

/* Writes a chunk, unless it is stored as it is. Follow a series of these with bloom_maps_save(). */
bool bloom_maps_write_chunk(BloomMaps *maps, uint64_t chunk, const uint8_t *bytes);
bool bloom_maps_save(BloomMaps *maps);

/* Reads every row of a payload of `chunks` chunks, and checks them against the root. */
bool bloom_maps_check(BloomMaps *maps, uint64_t chunks);

#endif
