/* The config row of a `bloom` table, as ../FORMAT.md specifies it. */
#ifndef BLOOM_CONFIG_H
#define BLOOM_CONFIG_H

#include "../store/payload.h"

bool bloom_decode_config(BloomShadow *shadow, const BloomRow *row, BloomShape *shape,
                         uint64_t *generation, BloomPayloadConfig *config);
bool bloom_save_config(BloomStore *store, const BloomShape *shape, uint64_t generation,
                       const BloomPayloadConfig *config, bool has_source);

/* Some tools copy a table by running its CREATE statement, and then inserting the old shadow rows
 * where there is no new one; the shell's .clone does. The result has the config row of one filter
 * and rows of another. The first function fails if it finds that, and the second reports it. */
bool bloom_check_one_origin(BloomMaps *maps);
bool bloom_mixed_rows(BloomShadow *shadow);

#endif
