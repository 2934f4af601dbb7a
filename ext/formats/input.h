/* The bytes of a file, on disk or in memory. input.c is the only place where a file is opened. */
#ifndef BLOOM_INPUT_H
#define BLOOM_INPUT_H

#include "../filter/error.h"

/* For bytes in memory, set `bytes` and `size` in one that is zeros. */
typedef struct {
  bool is_file;
  int descriptor;
  const uint8_t *bytes;
  uint64_t size, at; /* `at` is how much of `bytes` has been read in order */
  BloomPhrase path;  /* for messages */
} BloomInput;

/* `path` is UTF-8. */
bool bloom_input_open(BloomInput *input, const char *path, BloomError *error);
void bloom_input_close(const BloomInput *input);

/* Reads on from where the last read ended. `*got` is less than `size` only at the end. This alone
 * works on a pipe. */
bool bloom_input_read(BloomInput *input, uint8_t *into, size_t size, size_t *got,
                      BloomError *error);

/* Sets `input->size`. */
bool bloom_input_measure(BloomInput *input, BloomError *error);

/* Reads a range that lies within `input->size`. */
bool bloom_input_read_at(BloomInput *input, uint64_t offset, uint8_t *into, size_t size,
                         BloomError *error);

#endif
