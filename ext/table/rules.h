/* What a table's options demand of its filter. */
#ifndef BLOOM_RULES_H
#define BLOOM_RULES_H

#include "table.h"

/* Call at the end of CREATE, 'rebuild', 'load' and 'merge', which a failure here must undo. */
bool bloom_check_rules(BloomTable *table);

#endif
