/* The arguments of CREATE VIRTUAL TABLE ... USING bloom: those of any filter, and a table's own. */
#ifndef BLOOM_TABLE_OPTIONS_H
#define BLOOM_TABLE_OPTIONS_H

#include "../filter/spec/options.h"
#include "../source/source.h"

/* By default a full table refuses the user's keys, but takes those of a source that it follows. */
typedef enum { BLOOM_OVERFLOW_UNSAID, BLOOM_OVERFLOW_ALLOW, BLOOM_OVERFLOW_ERROR } BloomOverflow;

typedef struct {
  bool has_source, has_follow, follows, scans_empty;
  BloomOverflow overflow;
  uint64_t cache_bytes; /* or 0 */
  int64_t ttl;          /* in milliseconds; or 0 */
} BloomTableSettings;

typedef struct {
  BloomSpec spec;
  BloomTableSettings settings;
  BloomSource source;
} BloomTableOptions;

/* If they have source= and no follow=, the table follows if `follows_by_default`. After a failure,
 * `options->settings` has those that came before the fault. */
bool bloom_parse_table_options(const char *text, bool follows_by_default,
                               BloomTableOptions *options, BloomError *error);

#endif
