/* The file that a function's first argument gives: its content as a blob, or its path. */
#ifndef BLOOM_FILES_H
#define BLOOM_FILES_H

#include "../formats/input.h"
#include "function.h"

/* It starts as zeros. */
typedef struct {
  BloomInput input;
  sqlite3_value *content; /* a copy of the blob */
} BloomFile;

/* Close it whether or not this succeeds. */
bool bloom_file_open(BloomFile *file, BloomCall *call);
void bloom_file_close(BloomFile *file);

#endif
