#include "unit.h"

#include "../../ext/filter/spec/syntax.h"

#include <math.h>

static void reals_read_back_exactly(void **unused) {
  uint64_t state = 1;
  for (int i = 0; i < 20000; i++) {
    uint64_t bits = random_word(&state);
    double value, again;
    memcpy(&value, &bits, sizeof value);
    if (!isfinite(value)) continue;
    assert_true(bloom_parse_real(bloom_format_real(value).text, &again));
    assert_int_equal(bloom_double_bits(again), bits);
  }
  assert_string_equal(bloom_format_real(0.1).text, "0.1");
  assert_string_equal(bloom_format_real(1e-9).text, "1e-09");
}

/* 0.7 / 100 is not 0.007, so a percentage must not be read by dividing. */
static void a_percentage_is_the_same_double(void **unused) {
  double value;
  assert_true(bloom_parse_real("0.7%", &value));
  assert_true(value == 0.007);
}

static void whole_numbers_are_exact(void **unused) {
  uint64_t value;
  bool negative;
  assert_true(bloom_parse_whole("1.8446744073709551615e19", &value, &negative));
  assert_int_equal(value, UINT64_MAX);
  assert_true(bloom_parse_whole("-1200e-2", &value, &negative));
  assert_true(value == 12 && negative);
  assert_false(bloom_parse_whole("18446744073709551616", &value, &negative));
  assert_false(bloom_parse_whole("1201e-2", &value, &negative));
  assert_false(bloom_parse_whole("0x10000000000000000", &value, &negative));
  assert_false(bloom_parse_whole("1e99999999999", &value, &negative));
}

static void the_high_product_carries(void **unused) {
  assert_int_equal(bloom_mulhi(UINT64_MAX, UINT64_MAX), UINT64_MAX - 1);
  assert_int_equal(bloom_mulhi(UINT64_C(1) << 63, 9585058378), 4792529189);
  assert_int_equal(bloom_mulhi(0xFFFFFFFF, UINT64_C(0x100000002)), 1);
}

int test_numbers(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reals_read_back_exactly), cmocka_unit_test(a_percentage_is_the_same_double),
      cmocka_unit_test(whole_numbers_are_exact), cmocka_unit_test(the_high_product_carries)};
  return cmocka_run_group_tests_name("numbers", tests, NULL, NULL);
}
