/* Parquet's split-block filter, bit for bit: the blocked kind under the hashes of ../types/. */
#include "blocked.h"

const BloomKind bloom_parquet = {
    .name = "parquet",
    .id = 6,
    .typed = true,
    BLOOM_BLOCKED_FIELDS,
};
