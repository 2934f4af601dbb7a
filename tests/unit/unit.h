/* Unit tests of ext/filter/ and ext/text/, linked without SQLite, which proves that they need none.
 */
#ifndef UNIT_H
#define UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "../../ext/filter/blob.h"

/* A seeded stream of words that serve as hashes. */
uint64_t random_word(uint64_t *state);

BloomShape shape_of(const char *options);

int test_numbers(void);
int test_simd(void);
int test_hashset(void);
int test_kinds(void);
int test_text(void);

#endif
