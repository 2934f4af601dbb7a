/* Writes and checks the 64-byte header, and says what is wrong with a bad one. Allocates, grows and
 * hands over a blob. */
#include "blob.h"

#include "kinds/kinds.h"
#include "simd/simd.h"
#include "types.h"
#include "xxh.h"

#include <inttypes.h>

#define BLOOM_NEWEST_FORMAT 2
#define BLOOM_CURE "; restore or rebuild it"

enum {
  AT_FORMAT = 4,
  AT_KIND = 5,
  AT_HASHES = 6,
  /* From the lowest bit: two of the collation, numeric, one unused, four of the type. */
  AT_FLAGS = 7,
  AT_BITS = 8,
  AT_SEED = 16, /* a parquet filter has no seed, and keeps a logical type here */
  AT_CAPACITY = 24,
  AT_FPP = 32,
  AT_KEYS = 40,
  AT_PAYLOAD_CHECKSUM = 48,
  AT_HEADER_CHECK = 56
};

/* In the flags, this stands for all logical types. */
enum { LOGICAL_TYPE = BLOOM_UINT32 };

uint64_t bloom_checksum(const uint8_t *bytes, size_t size, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes, size, seed);
}

unsigned bloom_format_of(const BloomShape *shape, bool has_log) {
  bool new_keys = shape->collate == BLOOM_RTRIM || shape->numeric || shape->type > BLOOM_DOUBLE;
  return BLOOM_MAX(has_log || new_keys ? 2U : 1U, shape->kind->format);
}

void bloom_write_header(uint8_t *header, const BloomShape *shape, bool has_log,
                        uint64_t payload_checksum) {
  bloom_put32(header, bloom_get32((const uint8_t *)BLOOM_MAGIC));
  header[AT_FORMAT] = (uint8_t)bloom_format_of(shape, has_log);
  header[AT_KIND] = shape->kind->id;
  header[AT_HASHES] = (uint8_t)shape->hashes;
  header[AT_FLAGS] = (uint8_t)(BLOOM_MIN((unsigned)shape->type, LOGICAL_TYPE) << 4 |
                               (unsigned)shape->numeric << 2 | shape->collate);
  bloom_put64(header + AT_BITS, shape->bits);
  bloom_put64(header + AT_SEED, shape->seed);
  if (shape->type > BLOOM_DOUBLE) {
    const BloomDecimalType *decimal = &shape->decimal;
    uint8_t logical[] = {(uint8_t)shape->type, decimal->precision, decimal->scale,
                         decimal->storage};
    memcpy(header + AT_SEED, logical, sizeof logical);
  }
  bloom_put64(header + AT_CAPACITY, shape->capacity);
  bloom_put64(header + AT_FPP, bloom_double_bits(shape->fpp));
  bloom_put64(header + AT_KEYS, shape->keys);
  bloom_put64(header + AT_PAYLOAD_CHECKSUM, payload_checksum);
  bloom_put64(header + AT_HEADER_CHECK, bloom_checksum(header, AT_HEADER_CHECK, 0));
}

uint64_t bloom_payload_checksum(const uint8_t *header) {
  return bloom_get64(header + AT_PAYLOAD_CHECKSUM);
}

static bool check_holds(const uint8_t *header) {
  return bloom_checksum(header, AT_HEADER_CHECK, 0) == bloom_get64(header + AT_HEADER_CHECK);
}

bool bloom_has_header(const uint8_t *bytes, size_t size) {
  return size >= BLOOM_HEADER_BYTES && memcmp(bytes, BLOOM_MAGIC, BLOOM_MAGIC_BYTES) == 0 &&
         check_holds(bytes);
}

/* Whether the header's check holds once our magic and format are put back. If so, only those first
 * bytes are damaged: it is not a foreign blob, nor one from a later release. */
static bool start_is_damaged(const uint8_t *header, size_t size) {
  if (size < BLOOM_HEADER_BYTES) return false;
  uint8_t mended[BLOOM_HEADER_BYTES] = BLOOM_MAGIC;
  memcpy(mended + AT_KIND, header + AT_KIND, sizeof mended - AT_KIND);
  for (mended[AT_FORMAT] = 1; mended[AT_FORMAT] <= BLOOM_NEWEST_FORMAT; mended[AT_FORMAT]++) {
    if (check_holds(mended)) return true;
  }
  return false;
}

static bool too_new(const char *what, unsigned number, BloomError *error) {
  return bloom_fail(
      error, BLOOM_TOO_NEW,
      "the filter is too new: this release does not know %s %u as it is used there; upgrade it",
      what, number);
}

/* Returns false if the bytes name no logical type that is possible. */
static bool read_logical_type(const uint8_t *bytes, BloomShape *shape) {
  shape->type = (BloomType)bytes[0];
  shape->decimal = (BloomDecimalType){bytes[1], bytes[2], bytes[3]};
  shape->seed >>= shape->type == BLOOM_DECIMAL ? 32 : 8; /* what is left must be zeros */
  return shape->type == BLOOM_DECIMAL ? bloom_decimal_is_valid(shape->decimal)
                                      : shape->type > BLOOM_DOUBLE;
}

static bool shape_is_possible(const BloomShape *shape) {
  const BloomKind *kind = shape->kind;
  if (kind == &bloom_shapeless) {
    return !(shape->bits | shape->seed | shape->capacity | shape->keys | shape->hashes |
             shape->type | shape->collate | shape->numeric | bloom_double_bits(shape->fpp));
  }
  bool type_fits = kind->typed ? shape->type && !shape->seed && !shape->collate && !shape->numeric
                               : !shape->type;
  return type_fits && shape->collate <= BLOOM_RTRIM && shape->bits >= 1 &&
         shape->bits <= BLOOM_MAX_BYTES * 8 && shape->bits % kind->unit_bits == 0 &&
         shape->hashes >= 1 && shape->hashes <= BLOOM_MAX_HASHES &&
         (!kind->hashes || shape->hashes == kind->hashes) && shape->capacity >= 1 &&
         shape->capacity <= INT64_MAX && shape->fpp > 0 && shape->fpp < 1 &&
         shape->keys <= (kind->keeps_count ? UINT64_C(1) << 62 : 0) &&
         (!kind->valid || kind->valid(shape));
}

BLOOM_COLD static bool diagnose_header(const uint8_t *header, size_t size, BloomError *error) {
  if (size == 0) return bloom_refuse(error, "not a Bloom filter: the blob is empty");
  if (memcmp(header, BLOOM_MAGIC, BLOOM_MIN(size, BLOOM_MAGIC_BYTES)) != 0 &&
      !start_is_damaged(header, size)) {
    return bloom_refuse(error, "not a Bloom filter: the blob does not begin with x'89424C4D'; "
                               "make one with bloom_build");
  }
  if (size > AT_FORMAT && header[AT_FORMAT] > BLOOM_NEWEST_FORMAT &&
      !start_is_damaged(header, size)) {
    return too_new("format", header[AT_FORMAT], error);
  }
  if (size < BLOOM_HEADER_BYTES) {
    return bloom_refuse(
        error, "the filter is truncated: its length, %d, is less than a header's" BLOOM_CURE,
        (int)size);
  }
  return bloom_refuse(error, "the filter is damaged: its header fails its check" BLOOM_CURE);
}

bool bloom_read_header(const uint8_t *header, size_t size, bool has_log, BloomShape *shape,
                       BloomError *error) {
  if (size < BLOOM_HEADER_BYTES || memcmp(header, BLOOM_MAGIC, BLOOM_MAGIC_BYTES) != 0 ||
      header[AT_FORMAT] > BLOOM_NEWEST_FORMAT || !check_holds(header)) {
    return diagnose_header(header, size, error);
  }
  if (!bloom_kind_by_id(header[AT_KIND])) return too_new("kind", header[AT_KIND], error);
  *shape = (BloomShape){.kind = bloom_kind_by_id(header[AT_KIND]),
                        .bits = bloom_get64(header + AT_BITS),
                        .seed = bloom_get64(header + AT_SEED),
                        .capacity = bloom_get64(header + AT_CAPACITY),
                        .keys = bloom_get64(header + AT_KEYS),
                        .hashes = header[AT_HASHES],
                        .type = (BloomType)(header[AT_FLAGS] >> 4),
                        .collate = (BloomCollation)(header[AT_FLAGS] & 3),
                        .numeric = header[AT_FLAGS] >> 2 & 1};
  uint64_t fpp = bloom_get64(header + AT_FPP);
  memcpy(&shape->fpp, &fpp, sizeof fpp);
  bool has_logical = header[AT_FLAGS] >> 4 == LOGICAL_TYPE;
  bool type_valid =
      has_logical ? read_logical_type(header + AT_SEED, shape) : shape->type <= BLOOM_DOUBLE;
  if (type_valid && shape->type >= BLOOM_TYPES) return too_new("type", shape->type, error);
  unsigned format = bloom_format_of(shape, has_log);
  if (header[AT_FORMAT] > format) return too_new("format", header[AT_FORMAT], error);
  return (type_valid && header[AT_FORMAT] == format && (header[AT_FLAGS] & 8) == 0 &&
          shape_is_possible(shape)) ||
         bloom_refuse(error,
                      "the filter is damaged: its header gives an impossible shape" BLOOM_CURE);
}

bool bloom_view(BloomFilter *filter, const uint8_t *blob, size_t size, BloomError *error) {
  *filter = (BloomFilter){0};
  if (!bloom_read_header(blob, size, false, &filter->shape, error)) return false;
  uint64_t whole = BLOOM_HEADER_BYTES + bloom_payload_bytes(&filter->shape);
  if (size != whole) {
    return bloom_refuse(
        error, "the filter is %s: it has %" PRIu64 " bytes and should have %" PRIu64 BLOOM_CURE,
        size < whole ? "truncated" : "damaged", (uint64_t)size, whole);
  }
  filter->flat = (uint8_t *)blob + BLOOM_HEADER_BYTES;
  return true;
}

bool bloom_verify_view(const BloomFilter *filter, BloomError *error) {
  uint64_t checksum =
      bloom_simd()->checksum(filter->flat, (size_t)bloom_payload_bytes(&filter->shape));
  return checksum == bloom_payload_checksum(filter->flat - BLOOM_HEADER_BYTES) ||
         bloom_refuse(error, "the filter is damaged: its payload fails its checksum" BLOOM_CURE);
}

/* A filter in one piece of memory */

static uint8_t *blob_start(const BloomBlob *blob) {
  return blob->filter.flat ? blob->filter.flat - BLOOM_HEADER_BYTES : NULL;
}

/* Any new bytes are left unset. */
static bool resize_blob(BloomBlob *blob, uint64_t bits) {
  uint64_t size = BLOOM_HEADER_BYTES + bloom_ceil_div(bits, 8);
  if (size > blob->limit) {
    return bloom_fail(blob->filter.error, BLOOM_TOO_BIG,
                      "the filter needs %" PRIu64 " bytes, over this connection's limit of %" PRIu64
                      " for a blob; keep it in a table: CREATE VIRTUAL TABLE ... USING bloom",
                      size, blob->limit);
  }
  uint8_t *bytes = bloom_realloc(blob_start(blob), size);
  if (!bytes) return bloom_no_memory(blob->filter.error);
  blob->filter.flat = bytes + BLOOM_HEADER_BYTES;
  blob->filter.shape.bits = bits;
  return true;
}

static bool grow_blob(BloomFilter *filter, uint64_t bits) {
  uint64_t had = filter->flat ? bloom_payload_bytes(&filter->shape) : 0;
  if (!resize_blob((BloomBlob *)filter, bits)) return false;
  memset(filter->flat + had, 0, (size_t)(bloom_payload_bytes(&filter->shape) - had));
  return true;
}

bool bloom_blob_allocate(BloomBlob *blob, const BloomShape *shape, uint64_t limit,
                         BloomError *error) {
  *blob = (BloomBlob){{.shape = *shape, .grow = grow_blob, .error = error}, limit};
  return resize_blob(blob, shape->bits);
}

bool bloom_blob_make(BloomBlob *blob, const BloomShape *shape, const uint8_t *payload,
                     uint64_t limit, BloomError *error) {
  size_t size = (size_t)bloom_payload_bytes(shape);
  if (!bloom_blob_allocate(blob, shape, limit, error)) return false;
  if (payload) memcpy(blob->filter.flat, payload, size);
  if (!payload) memset(blob->filter.flat, 0, size);
  return true;
}

uint8_t *bloom_blob_take(BloomBlob *blob, size_t *size) {
  uint8_t *bytes = blob_start(blob);
  size_t payload = (size_t)bloom_payload_bytes(&blob->filter.shape);
  bloom_write_header(bytes, &blob->filter.shape, false,
                     bloom_simd()->checksum(blob->filter.flat, payload));
  blob->filter.flat = NULL;
  *size = BLOOM_HEADER_BYTES + payload;
  return bytes;
}

void bloom_blob_free(BloomBlob *blob) {
  bloom_free(blob_start(blob));
  blob->filter.flat = NULL;
}
