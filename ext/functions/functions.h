/* The SQL functions on blobs, files and text, which bloom.c registers. */
#ifndef BLOOM_FUNCTIONS_H
#define BLOOM_FUNCTIONS_H

#include "../host/arguments.h"

extern const BloomFunction bloom_make_functions[], bloom_probe_functions[], bloom_set_functions[],
    bloom_match_functions[], bloom_inspect_functions[], bloom_text_functions[],
    bloom_file_functions[];

extern const BloomTableFunction bloom_params_table, bloom_explain_table, bloom_parquet_table,
    bloom_list_table;

#endif
