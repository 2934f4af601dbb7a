/* Config row 0 of a table that keeps segments: its magic, its format, and numbers of 8 bytes. */
#ifndef BLOOM_SEGMENTS_CONFIG_H
#define BLOOM_SEGMENTS_CONFIG_H

#include "../store/store.h"

typedef struct {
  const char *magic;
  uint8_t format;    /* the newest that we can read */
  size_t count, ids; /* of the numbers; and of the first ones, which are below BLOOM_MOST_IDS */
  const char *noun, *fault; /* for messages: of a table that is too new, and of a damaged row */
} BloomConfigLayout;

/* For a class's open(), and for its save(). `format` may be NULL in the first. */
bool bloom_read_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t *format,
                               uint64_t *numbers);
bool bloom_write_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t format,
                                const uint64_t *numbers);

#endif
