/* Checks that filters have one shape, and merges or compares their payloads. */
#include "combine.h"

#include "key.h"
#include "kinds/kinds.h"
#include "report.h"
#include "types/types.h"

#include <inttypes.h>
#include <math.h>

/* Spells a shape as options, for an error message. */
static BloomPhrase shape_phrase(const BloomShape *shape) {
  BloomPhrase phrase = {{0}};
  char *text = phrase.text;
  bloom_append(text, sizeof phrase, "kind=%s, capacity=%" PRIu64 ", bits=%" PRIu64 ", hashes=%u",
               shape->kind->name, shape->capacity, shape->bits, shape->hashes);
  if (shape->seed) bloom_append(text, sizeof phrase, ", seed=%" PRId64, (int64_t)shape->seed);
  if (shape->collate) {
    bloom_append(text, sizeof phrase, ", collate=%s", bloom_collation_name(shape->collate));
  }
  if (shape->numeric) bloom_append(text, sizeof phrase, ", affinity=numeric");
  if (shape->type) bloom_append(text, sizeof phrase, ", type=%s", bloom_type_name(shape).text);
  return phrase;
}

static const char *first_difference(const BloomShape *a, const BloomShape *b,
                                    BloomLikeness likeness) {
  if (a->kind != b->kind) return "kind";
  if (a->seed != b->seed) return "seed";
  if (a->collate != b->collate) return "collate";
  if (a->numeric != b->numeric) return "affinity";
  if (a->type != b->type || a->decimal.precision != b->decimal.precision ||
      a->decimal.scale != b->decimal.scale) {
    return "type";
  }
  if (a->decimal.storage != b->decimal.storage) return "storage";
  if (likeness == BLOOM_SAME_SIZE && a->bits != b->bits) return "bits";
  return a->hashes != b->hashes ? "hashes" : NULL;
}

bool bloom_check_alike(const BloomShape *a, const BloomShape *b, BloomLikeness likeness,
                       BloomError *error) {
  if (!bloom_require(a->kind, BLOOM_COMBINE, error) ||
      !bloom_require(b->kind, BLOOM_COMBINE, error)) {
    return false;
  }
  const char *difference = first_difference(a, b, likeness);
  return !difference ||
         bloom_refuse(error,
                      "the shapes differ in %s: (%s) and (%s); build them all with the same "
                      "options and one capacity, large enough for all their keys together",
                      difference, shape_phrase(a).text, shape_phrase(b).text);
}

bool bloom_combine_shapes(BloomShape *shape, const BloomShape *other, BloomError *error) {
  if (!bloom_check_alike(shape, other, BLOOM_SAME_SIZE, error)) return false;
  /* Different capacities and rates can give the same bits and hashes. Both then hold for the
   * result, so choose one by a rule that does not depend on the order. */
  if (other->capacity > shape->capacity ||
      (other->capacity == shape->capacity && other->fpp < shape->fpp)) {
    *shape = *other;
  }
  return true;
}

bool bloom_combine(BloomCombination *combination, BloomOperation operation,
                   const BloomFilter *filter, uint64_t limit, BloomError *error) {
  const BloomKind *kind = filter->shape.kind;
  BloomFilter *result = &combination->blob.filter;
  if (kind == &bloom_shapeless) {
    combination->empty |= operation == BLOOM_INTERSECTION;
    return true;
  }
  if (!result->flat) {
    return bloom_require(kind, BLOOM_COMBINE, error) &&
           bloom_blob_make(&combination->blob, &filter->shape, filter->flat, limit, error);
  }
  if (!bloom_combine_shapes(&result->shape, &filter->shape, error)) return false;
  BloomMerge *merge = operation == BLOOM_UNION ? kind->unite : kind->intersect;
  merge(result->flat, filter->flat, (size_t)bloom_payload_bytes(&result->shape));
  return true;
}

bool bloom_combine_finish(BloomCombination *combination, uint64_t limit, BloomError *error) {
  BloomFilter *result = &combination->blob.filter;
  if (!result->flat) {
    BloomShape shapeless = {.kind = &bloom_shapeless};
    return bloom_blob_make(&combination->blob, &shapeless, NULL, limit, error);
  }
  if (combination->empty) memset(result->flat, 0, (size_t)bloom_payload_bytes(&result->shape));
  return true;
}

static uint64_t set_in_union(const BloomFilter *a, const BloomFilter *b) {
  const BloomKind *kind = a->shape.kind;
  size_t size = (size_t)bloom_payload_bytes(&a->shape);
  uint64_t set = 0;
  uint8_t piece[4096];
  for (size_t at = 0; at < size; at += sizeof piece) {
    size_t length = BLOOM_MIN(size - at, sizeof piece);
    memcpy(piece, a->flat + at, length);
    kind->unite(piece, b->flat + at, length);
    set += bloom_count_set(kind, piece, length);
  }
  return set;
}

bool bloom_similarity(const BloomFilter *a, const BloomFilter *b, double *similarity,
                      BloomError *error) {
  double in_a = bloom_estimate_keys(&a->shape, bloom_filter_set(a));
  double in_b = bloom_estimate_keys(&b->shape, bloom_filter_set(b));
  double in_either = in_a + in_b;
  if (a->shape.kind != &bloom_shapeless && b->shape.kind != &bloom_shapeless) {
    BloomShape shape = a->shape;
    if (!bloom_combine_shapes(&shape, &b->shape, error)) return false;
    in_either = bloom_estimate_keys(&shape, set_in_union(a, b));
  }
  *similarity = in_either == 0 ? 1 : fmax(0, fmin(1, (in_a + in_b - in_either) / in_either));
  return true;
}
