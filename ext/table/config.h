/* The stored rows of a `bloom` table that are not its payload's, as ../FORMAT.md specifies them. */
#ifndef BLOOM_CONFIG_H
#define BLOOM_CONFIG_H

#include "table.h"

typedef struct {
  BloomShape shape;
  uint64_t period;
  BloomPayloadConfig payload;
} BloomTableConfig;

/* The second follows bloom_payload_save(). */
bool bloom_decode_config(BloomShadow *shadow, const BloomRow *row, BloomTableConfig *config);
bool bloom_save_config(BloomTable *table);

/* Some tools copy a table by running its CREATE statement, and then inserting the old shadow rows
 * where there is no new one; the shell's .clone does. The result has the config row of one filter
 * and rows of another. This fails if it finds that. */
bool bloom_check_one_origin(BloomMaps *maps);

/* Applies the redo rows to a filter that has no log. */
bool bloom_replay_redo(BloomFilter *filter);

#endif
