#include "unit.h"

#include "../../ext/filter/builder.h"
#include "../../ext/filter/key.h"
#include "../../ext/filter/kinds/common.h"
#include "../../ext/filter/report.h"
#include "../../ext/filter/simd/simd.h"

#include <math.h>
#include <stdio.h>

static BloomError error;

static BloomFilter *make_blob(void *blob, const BloomShape *shape, BloomError *unused) {
  assert_true(bloom_blob_make(blob, shape, NULL, UINT64_MAX, &error));
  return blob;
}

/* A filter of the integers from `first` on, up to the shape's capacity. */
static void build(BloomBlob *blob, const BloomShape *shape, uint64_t first) {
  BloomSpec spec = {.shape = *shape};
  BloomBuilder builder = {.make = make_blob, .owner = blob, .error = &error};
  assert_true(bloom_builder_start(&builder, &spec, 1));
  for (uint64_t i = 0; i < shape->capacity; i++) {
    assert_true(bloom_builder_add(&builder, bloom_hash_integer(shape, (int64_t)(first + i))));
  }
  assert_true(bloom_builder_finish(&builder, NULL));
  bloom_hashset_free(&builder.set);
}

/* The chance that a random hash passes, worked out from the bits, for rates too low to sample. */
static double exact_rate(const BloomFilter *filter) {
  const BloomShape *shape = &filter->shape;
  if (!shape->kind->hashes) {
    return pow((double)bloom_filter_set(filter) / (double)bloom_cells(shape), shape->hashes);
  }
  double sum = 0;
  for (uint64_t at = 0; at < shape->bits / 8; at += BLOOM_BLOCK_BYTES) {
    double passes = 1;
    for (uint64_t word = at; word < at + BLOOM_BLOCK_BYTES; word += 4) {
      passes *= __builtin_popcount(bloom_get32(filter->flat + word)) / 32.0;
    }
    sum += passes;
  }
  return sum * 256 / (double)shape->bits;
}

static void the_fill_gives_the_promised_rate(void **unused) {
  static const char *const kinds[] = {"classic", "counting", "blocked"};
  static const double rates[] = {0.9, 0.6, 0.36, 0.01, 1e-4, 1e-6, 1e-9};
  for (size_t kind = 0; kind < BLOOM_COUNT(kinds); kind++) {
    for (size_t rate = 0; rate < BLOOM_COUNT(rates); rate++) {
      for (uint64_t keys = 1; keys <= 1000000; keys *= keys < 1000 ? 10 : 1000) {
        char options[80];
        snprintf(options, sizeof options, "kind=%s, fpp=%g, capacity=%g", kinds[kind], rates[rate],
                 (double)keys);
        BloomShape shape = shape_of(options);
        uint64_t filters = 200000 / keys + 1;
        double mean = 0;
        for (uint64_t i = 0; i < BLOOM_MIN(filters, 20000); i++) {
          BloomBlob blob;
          build(&blob, &shape, i * keys);
          mean += exact_rate(&blob.filter) / (double)BLOOM_MIN(filters, 20000);
          bloom_blob_free(&blob);
        }
        if (mean > 1.1 * rates[rate]) fail_msg("%s gives %g", options, mean);
      }
    }
  }
}

/* The test above takes a key's probes for independent; this one samples. 100 million probes should
 * give 100 false positives, and 130 is three standard deviations more. */
static void one_in_a_million_is_measured(void **data) {
  BloomShape shape = shape_of(*data);
  int passed = 0;
  int64_t absent = 0;
  for (uint64_t i = 0; i < 1000; i++) {
    BloomBlob blob;
    build(&blob, &shape, i * shape.capacity);
    for (int j = 0; j < 100000; j++) {
      passed += shape.kind->test(&blob.filter, bloom_hash_integer(&shape, --absent));
    }
    bloom_blob_free(&blob);
  }
  assert_in_range(passed, 30, 130);
}

static void positions_spread_past_32_bits(void **unused) {
  enum { PARTS = 64, EACH = 10000 };
  uint64_t state = 4, cells = BLOOM_MAX_BYTES * 8 - 1, high[PARTS] = {0}, low[PARTS] = {0};
  for (int key = 0; key < PARTS * EACH / 8; key++) {
    BloomPositions walk = bloom_positions(random_word(&state), cells);
    for (int i = 0; i < 8; i++) {
      uint64_t position = bloom_next_position(&walk);
      high[position * PARTS / cells]++;
      low[position % PARTS]++;
    }
  }
  for (int i = 0; i < PARTS; i++) {
    assert_in_range(high[i], EACH - 450, EACH + 450);
    assert_in_range(low[i], EACH - 450, EACH + 450);
  }
}

static uint64_t fetches_left;

static uint8_t *fetch_some(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  static uint8_t bytes[BLOOM_CHUNK_BYTES];
  static const uint8_t zeros[BLOOM_CHUNK_BYTES];
  assert_memory_equal(bytes, zeros, sizeof bytes);
  return fetches_left-- > 0 ? bytes + offset % BLOOM_CHUNK_BYTES : NULL;
}

static void an_add_that_fails_changes_nothing(void **data) {
  BloomDirectory *directories[8] = {0};
  BloomChunks chunks = {.directories = directories, .fetch = fetch_some};
  BloomFilter filter = {.shape = shape_of(*data), .chunks = &chunks};
  for (uint64_t fetches = 0; fetches < filter.shape.hashes; fetches++) {
    fetches_left = fetches;
    assert_int_equal(filter.shape.kind->add(&filter, 12345), BLOOM_FAILED);
    assert_int_equal(filter.shape.keys, 0);
  }
}

/* Inserts go on after the first that fails, since some later key may still fit. */
static void a_full_cuckoo_filter_loses_no_key(void **unused) {
  BloomShape shape = shape_of("kind=cuckoo, capacity=20000");
  BloomBlob blob, before;
  build(&blob, &shape, 0);
  for (int64_t key = -1, failures = 0; failures < 200; key--) {
    assert_true(bloom_blob_make(&before, &shape, blob.filter.flat, UINT64_MAX, &error));
    if (shape.kind->add(&blob.filter, bloom_hash_integer(&shape, key)) == BLOOM_FAILED) {
      assert_int_equal(error.cause, BLOOM_FULL);
      assert_memory_equal(blob.filter.flat, before.filter.flat, shape.bits / 8);
      failures++;
    }
    bloom_blob_free(&before);
  }
  for (int64_t key = 0; key < 20000; key++) {
    assert_int_equal(shape.kind->test(&blob.filter, bloom_hash_integer(&shape, key)), BLOOM_MAYBE);
  }
  bloom_blob_free(&blob);
}

int test_kinds(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_fill_gives_the_promised_rate),
      cmocka_unit_test_prestate(one_in_a_million_is_measured, "capacity=100, fpp=1e-6"),
      cmocka_unit_test_prestate(one_in_a_million_is_measured,
                                "capacity=1000, fpp=1e-6, kind=blocked"),
      cmocka_unit_test_prestate(one_in_a_million_is_measured,
                                "capacity=1000, fpp=1e-6, kind=ribbon"),
      cmocka_unit_test_prestate(one_in_a_million_is_measured,
                                "capacity=1000, fpp=1e-6, kind=cuckoo"),
      cmocka_unit_test(a_full_cuckoo_filter_loses_no_key),
      cmocka_unit_test_prestate(an_add_that_fails_changes_nothing, "capacity=1e6, kind=rolling"),
      cmocka_unit_test(positions_spread_past_32_bits),
      cmocka_unit_test_prestate(an_add_that_fails_changes_nothing, "capacity=1e6"),
      cmocka_unit_test_prestate(an_add_that_fails_changes_nothing, "capacity=1e6, kind=counting"),
      cmocka_unit_test_prestate(an_add_that_fails_changes_nothing, "capacity=1e6, kind=scalable")};
  return cmocka_run_group_tests_name("kinds", tests, NULL, NULL);
}
