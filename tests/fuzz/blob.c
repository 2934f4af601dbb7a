/* A blob, as it is and then with its checksums repaired. */
#include "fuzz.h"

static void use(const uint8_t *blob, size_t size) {
  attempt("SELECT bloom_verify(?1) > ''", blob, size);
  if (!seed_opens(attempt("SELECT bloom_test(?1, 1) >= 0", blob, size))) return;
  attempt("SELECT bloom_test(?1, 'Key') >= 0", blob, size);
  attempt("SELECT json_valid(bloom_info(?1)) AND bloom_count(?1) >= 0 AND bloom_draw(?1, 2) > ''",
          blob, size);
  attempt("SELECT bloom_test(bloom_open(?1), 3) = coalesce(min(is_set), bloom_test(?1, 3)) "
          "FROM bloom_explain(?1, 3)",
          blob, size);
  /* Two keys, because the smallest rolling filter forgets at the third. */
  attempt("SELECT bloom_test(bloom_add(?1, 4, 5), 4)", blob, size);
  attempt("SELECT bloom_frequency(bloom_remove(?1, 1), 1) <= bloom_frequency(?1, 1)", blob, size);
  attempt("SELECT bloom_test(bloom_union(?1, bloom_intersect(?1, ?1)), 1) = bloom_test(?1, 1) "
          "AND bloom_jaccard(?1, ?1) = 1",
          blob, size);
  attempt("SELECT bloom_test(bloom_shrink(?1, 0.5), 1) >= bloom_test(?1, 1) AND bloom_resize(?1, "
          "?1) > ''",
          blob, size);
  attempt("SELECT json_array_length(bloom_matches(?1, value)) = sum(bloom_test(?1, value)) FROM "
          "series(1, 9)",
          blob, size);
  attempt("SELECT bloom_to_parquet(?1)", blob, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds("SELECT bloom_build(value, column1) FROM " EACH_KIND
              ", series(1, 9) GROUP BY column1 "
              "UNION SELECT bloom_build(NULL)");
  use(data, size);
  if (size < BLOOM_HEADER_BYTES) return 0;
  uint8_t *blob = memcpy(malloc(size), data, size);
  size_t payload = size - BLOOM_HEADER_BYTES;
  bloom_put64(blob + 8, payload * 8 - data[8] * 7U % 8); /* bits, to suit the length */
  bloom_put64(blob + 48, bloom_checksum(blob + BLOOM_HEADER_BYTES, payload, 0));
  bloom_put64(blob + 56, bloom_checksum(blob, 56, 0));
  use(blob, size);
  free(blob);
  return 0;
}
