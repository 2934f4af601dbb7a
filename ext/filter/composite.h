/* The blob that bloom_key makes of several values. ../FORMAT.md gives its bytes. Outside the parts'
 * own text they hold no capital letter, so that a filter can fold its case as a whole. */
#ifndef BLOOM_COMPOSITE_H
#define BLOOM_COMPOSITE_H

#include "value.h"

#define BLOOM_COMPOSITE_MAGIC "\211()"
#define BLOOM_COMPOSITE_MAGIC_BYTES 3

/* The most that a part takes, besides its `size`. */
#define BLOOM_PART_OVERHEAD 32

/* Writes a value that is not NULL, and returns the end. A number's `size` must be 0. */
uint8_t *bloom_write_part(uint8_t *at, const BloomValue *part);

/* Reads the part at `*at`, as a real or as text, and moves past it. Returns false if there is no
 * whole part before `end`. */
bool bloom_read_part(const uint8_t **at, const uint8_t *end, BloomValue *part);

#endif
