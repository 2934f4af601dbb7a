#include "unit.h"

#include "../../ext/filter/spec/spec.h"

#include <stdlib.h>

void *bloom_realloc(void *memory, uint64_t size) {
  return realloc(memory, (size_t)size);
}

void bloom_free(void *memory) {
  free(memory);
}

uint64_t random_word(uint64_t *state) {
  uint64_t word = *state += UINT64_C(0xD1342543DE82EF95);
  word = (word ^ word >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
  word = (word ^ word >> 27) * UINT64_C(0x94D049BB133111EB);
  return word ^ word >> 31;
}

BloomShape shape_of(const char *options) {
  BloomSpec spec = {0};
  BloomShape shape = {0};
  BloomError error;
  if (!bloom_spec_parse(&spec, options, strlen(options), &error) ||
      !bloom_spec_finish(&spec, &error) || !bloom_size(&spec, BLOOM_TO_BUILD, &shape, &error)) {
    fail_msg("%s: %s", options, error.message);
  }
  return shape;
}

int main(void) {
  return test_numbers() + test_simd() + test_hashset() + test_kinds() + test_text() != 0;
}
