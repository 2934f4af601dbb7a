/* The core types. A filter is a shape (its header) and a payload (its bits). A kind is the
 * algorithm that adds keys to the payload and tests them. */
#ifndef BLOOM_FILTER_H
#define BLOOM_FILTER_H

#include "error.h"

#define BLOOM_MAX_HASHES 64
#define BLOOM_MAX_BYTES (UINT64_C(64) << 30)

typedef struct BloomKind BloomKind;
typedef struct BloomFilter BloomFilter;

/* The Parquet column type that keys are converted to. The values are stored. */
typedef enum {
  BLOOM_UNTYPED,
  BLOOM_TEXT,
  BLOOM_BLOB,
  BLOOM_INT32,
  BLOOM_INT64,
  BLOOM_FLOAT,
  BLOOM_DOUBLE,
  BLOOM_UINT32, /* the logical types begin here */
  BLOOM_UINT64,
  BLOOM_DATE,
  BLOOM_TIME_MS,
  BLOOM_TIME_US,
  BLOOM_TIME_NS,
  BLOOM_TIMESTAMP_MS,
  BLOOM_TIMESTAMP_US,
  BLOOM_TIMESTAMP_NS,
  BLOOM_DECIMAL,
  BLOOM_UUID,
  BLOOM_TYPES
} BloomType;

/* How a decimal column stores its numbers: one of these, or 1 to 32 big-endian bytes. */
enum { BLOOM_IN_ANY, BLOOM_MOST_DECIMAL_BYTES = 32, BLOOM_IN_INT32 = 64, BLOOM_IN_INT64 };

typedef struct {
  uint8_t precision, scale, storage;
} BloomDecimalType;

/* The values are stored. */
typedef enum { BLOOM_BINARY, BLOOM_NOCASE, BLOOM_RTRIM } BloomCollation;

/* Everything in a filter's header. */
typedef struct {
  const BloomKind *kind;
  uint64_t bits; /* of payload */
  uint64_t seed;
  uint64_t capacity;
  double fpp;
  uint64_t keys; /* how many it holds, for a kind that keeps count; otherwise 0 */
  unsigned hashes;
  BloomType type;
  BloomDecimalType decimal; /* zeros for any other type */
  BloomCollation collate;
  bool numeric; /* affinity=numeric */
} BloomShape;

BLOOM_INLINE uint64_t bloom_payload_bytes(const BloomShape *shape) {
  return bloom_ceil_div(shape->bits, 8);
}

/* A chunk and its checksum fill one 4,096-byte database page. The size is a multiple of 32, so
 * no word or block lies in two chunks. */
#define BLOOM_CHUNK_BYTES 4000
#define BLOOM_DIRECTORY_CHUNKS 512

typedef enum { BLOOM_READ, BLOOM_WRITE } BloomAccess;

/* Where a run of consecutive chunks is in memory. There is one pointer for reading a chunk and one
 * for writing it; NULL means that fetch() must be called first. */
typedef struct {
  uint8_t *chunks[2][BLOOM_DIRECTORY_CHUNKS];
} BloomDirectory;

/* A payload that is in chunks. Any directory may be NULL. */
typedef struct BloomChunks BloomChunks;
struct BloomChunks {
  BloomDirectory **directories;
  /* Returns the address of a byte whose pointer is NULL; or NULL, if its chunk cannot be read. */
  uint8_t *(*fetch)(BloomChunks *chunks, uint64_t offset, BloomAccess access);
};

/* offset / BLOOM_CHUNK_BYTES, for an offset under 2^52. It takes one multiplication, where a
 * compiler that must allow for any offset takes two and some shifts. */
BLOOM_INLINE uint64_t bloom_chunk_number(uint64_t offset) {
  return bloom_mulhi(offset, UINT64_MAX / BLOOM_CHUNK_BYTES + 1);
}

BLOOM_INLINE uint64_t bloom_within_chunk(uint64_t offset) {
  return offset - bloom_chunk_number(offset) * BLOOM_CHUNK_BYTES;
}

/* The chunk that holds a byte, or NULL if it must be fetched. */
BLOOM_INLINE uint8_t *bloom_chunk_of(const BloomChunks *chunks, uint64_t offset,
                                     BloomAccess access) {
  uint64_t chunk = bloom_chunk_number(offset);
  const BloomDirectory *directory = chunks->directories[chunk / BLOOM_DIRECTORY_CHUNKS];
  return BLOOM_LIKELY(directory) ? directory->chunks[access][chunk % BLOOM_DIRECTORY_CHUNKS] : NULL;
}

BLOOM_INLINE uint8_t *bloom_chunks_at(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  uint8_t *bytes = bloom_chunk_of(chunks, offset, access);
  return BLOOM_LIKELY(bytes) ? bytes + bloom_within_chunk(offset)
                             : chunks->fetch(chunks, offset, access);
}

/* A blob's payload is in one piece, and a table's is in chunks. Kinds reach both through
 * bloom_at(). */
struct BloomFilter {
  BloomShape shape;
  uint8_t *flat;       /* the whole payload, or NULL */
  BloomChunks *chunks; /* if `flat` is NULL */
  /* Extends the payload with zeros, and sets `shape.bits`. */
  bool (*grow)(BloomFilter *filter, uint64_t bits);
  unsigned expired;  /* for a kind that forgets: how many of its two generations not to look at */
  BloomError *error; /* where grow() and a failure to read a chunk are reported */
};

/* Returns the address of a byte of the payload, or NULL if its chunk cannot be read. It is good for
 * the aligned 32 bytes around it. One for reading lasts until the next call, and one for writing
 * until the kind's operation returns.
 *
 * Pass `filter->flat` as `flat`, or a constant NULL to compile a loop for chunks alone. */
BLOOM_INLINE uint8_t *bloom_at(BloomFilter *filter, uint8_t *flat, uint64_t offset,
                               BloomAccess access) {
  BLOOM_ASSERT(offset < bloom_payload_bytes(&filter->shape));
  if (!flat) return bloom_chunks_at(filter->chunks, offset, access);
  uint8_t *byte = flat + offset;
  if (!byte) __builtin_unreachable(); /* so that the caller's check is compiled away */
  return byte;
}

/* Whether a key is in the filter. After BLOOM_FAILED the filter is as it was. */
typedef enum { BLOOM_FAILED = -1, BLOOM_NO, BLOOM_MAYBE } BloomAnswer;

/* One of the places that a test looks at, for bloom_explain. */
typedef struct {
  uint64_t position; /* a cell */
  bool is_set;
} BloomProbe;

/* More than a scalable filter of the largest size has. */
#define BLOOM_MAX_LAYERS 40
#define BLOOM_MAX_PROBES (BLOOM_MAX_LAYERS * BLOOM_MAX_HASHES)

typedef struct BloomHashSet BloomHashSet;
typedef BloomAnswer BloomKeyOperation(BloomFilter *filter, uint64_t hash);
typedef void BloomMerge(uint8_t *into, const uint8_t *from, size_t size);

/* Keys reach a kind as hashes (key.h). An operation that a kind lacks is NULL. */
struct BloomKind {
  const char *name;
  uint8_t id;         /* in the header */
  unsigned cell_bits; /* the width of what one probe looks at */
  unsigned unit_bits; /* `bits` is a multiple of this */
  unsigned hashes;    /* fixed by the kind, or 0 if the user may choose */
  bool typed;         /* keys have a BloomType, and sizes are powers of two, as in Parquet */
  bool keeps_count;   /* in `shape.keys` */
  unsigned format;    /* the first that has the kind, if that is not 1 */
  /* For a kind that grows: the capacity to start with if none is given. Otherwise 0. */
  uint64_t first_capacity;

  /* The false-positive rate with so many distinct keys. */
  double (*rate)(const BloomShape *shape, double keys);
  /* The best `hashes` for the shape's bits and capacity. Not needed if `hashes` is set above. */
  unsigned (*best_hashes)(const BloomShape *shape);
  /* Whether the shape keeps its `fpp`. The default is rate(capacity) <= fpp. */
  bool (*meets_fpp)(const BloomShape *shape, bool hashes_given);
  /* For a kind with a layout of its own: whether that layout fits in `bits`. */
  bool (*valid)(const BloomShape *shape);
  /* Distinct keys, from `shape.keys`. The default works from the fill. */
  double (*count)(const BloomShape *shape);
  /* The present rate, if `set` cells are set. The default is rate() of the estimated keys. */
  double (*estimate_rate)(const BloomShape *shape, uint64_t set);
  /* The exact rate of a flat filter, for a kind with unite(). The default is fill^hashes. */
  double (*exact_rate)(const BloomFilter *filter);

  BloomKeyOperation *test;
  /* The same for up to BLOOM_BATCH keys, whose cache misses it overlaps. `maybe` starts as all
   * false. Returns false if it fails. */
  bool (*test_batch)(BloomFilter *filter, const uint64_t *hashes, size_t count, bool *maybe);
  /* These two return what test() would have said before. */
  BloomKeyOperation *add;
  BloomKeyOperation *remove;
  /* A faster add() for up to BLOOM_BATCH keys. It cannot fail, so every chunk must already be
   * open for writing. */
  void (*add_batch)(BloomFilter *filter, const uint64_t *hashes, size_t count);
  /* For a kind whose add() only sets `hashes` bits, and whose test() only looks at them. */
  void (*positions)(const BloomShape *shape, uint64_t hash, uint64_t *bits);
  /* For a kind with no add(): fills an empty payload from all its keys at once. */
  bool (*build)(BloomFilter *filter, BloomHashSet *set);
  /* These two need a flat payload. explain() returns the number of probes; all of them are set
   * exactly if test() says maybe. */
  unsigned (*frequency)(BloomFilter *filter, uint64_t hash);
  size_t (*explain)(BloomFilter *filter, uint64_t hash, BloomProbe *probes);

  /* For a kind that forgets: moves a range of the payload on by so many generations. Once it has
   * `capacity` keys, add() does that to a flat payload, but leaves one in chunks to its owner. */
  void (*age)(uint8_t *bytes, size_t size, unsigned generations);

  /* These combine the same range of bytes of two payloads. */
  BloomMerge *unite;
  BloomMerge *intersect;
};

/* Enough keys to overlap their cache misses fully, even at one miss a key. More gain nothing. */
#define BLOOM_BATCH 128

/* BloomKind's count(), for a kind whose `shape.keys` needs no correction. */
static inline double bloom_exact_count(const BloomShape *shape) {
  return (double)shape->keys;
}

/* An absent key has the same 64-bit hash as one of n keys with probability n / 2^64. That may be at
 * most a tenth of the rate, which gives this least rate. */
static inline double bloom_least_fpp(uint64_t keys) {
  return 10 * (double)keys * 0x1p-64;
}

#endif
