/* The list of the SQL functions on blobs, files and text, which bloom.c registers. */
#ifndef BLOOM_FUNCTIONS_H
#define BLOOM_FUNCTIONS_H

#include "../host/arguments.h"
#include "../host/function.h"

extern const BloomTableFunction bloom_params_table;
extern const BloomTableFunction bloom_explain_table;
extern const BloomTableFunction bloom_parquet_table;
extern const BloomTableFunction bloom_list_table;

/* Each is defined, as bloom_NAME_function, beside its body. */
/* clang-format off */
#define BLOOM_FUNCTIONS(X)                                                          \
  X(build) X(new) X(add) X(remove)                                 /* make.c */     \
  X(test) X(open) X(frequency)                                     /* probe.c */    \
  X(union) X(union_rows) X(intersect) X(intersect_rows) X(jaccard) /* sets.c */     \
  X(matches) X(misses)                                             /* matches.c */  \
  X(shrink) X(resize)                                              /* sizes.c */    \
  X(key)                                                           /* keys.c */     \
  X(params) X(info) X(count) X(verify) X(draw)                     /* inspect.c */  \
  X(text_match) X(highlight)                                       /* text.c */     \
  X(to_parquet) X(from_parquet)                                    /* exchange.c */
/* clang-format on */

#define BLOOM_DECLARE_FUNCTION(name) extern const BloomFunction bloom_##name##_function;
BLOOM_FUNCTIONS(BLOOM_DECLARE_FUNCTION)

#endif
