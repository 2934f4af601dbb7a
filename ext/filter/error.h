/* Errors. A function that can fail returns false, and says why in the caller's BloomError. */
#ifndef BLOOM_ERROR_H
#define BLOOM_ERROR_H

#include "base.h"

typedef enum {
  BLOOM_INVALID = 1, /* a bad argument */
  BLOOM_NO_MEMORY,
  BLOOM_TOO_BIG,
  BLOOM_FULL,    /* the filter has no room for the key */
  BLOOM_TOO_NEW, /* a later release wrote it */
  BLOOM_CORRUPT, /* stored chunks are damaged or lost */
  BLOOM_HOST     /* the host program failed, with `host_code` */
} BloomCause;

typedef struct {
  BloomCause cause;
  int host_code;
  char message[400];
} BloomError;

#ifdef __MINGW32__
#define BLOOM_PRINTF(text, first) __attribute__((format(gnu_printf, text, first)))
#else
#define BLOOM_PRINTF(text, first) __attribute__((format(printf, text, first)))
#endif

void bloom_set_error(BloomError *error, BloomCause cause, const char *format, ...)
    BLOOM_PRINTF(3, 4);

static inline void bloom_set_no_memory(BloomError *error) {
  bloom_set_error(error, BLOOM_NO_MEMORY, "out of memory");
}

/* Returns memory for bloom_free(); or NULL, and then it has set the error. */
static inline void *bloom_allocate(uint64_t size, BloomError *error) {
  void *memory = bloom_realloc(NULL, size);
  if (!memory) bloom_set_no_memory(error);
  return memory;
}

/* For `return bloom_fail(...)`. Macros, so that the compiler sees that they are false. */
#define bloom_fail(error, cause, ...) (bloom_set_error(error, cause, __VA_ARGS__), false)
#define bloom_refuse(error, ...) bloom_fail(error, BLOOM_INVALID, __VA_ARGS__)
#define bloom_no_memory(error) (bloom_set_no_memory(error), false)
#define bloom_no_memory_null(error) (bloom_set_no_memory(error), NULL)

/* A few words for a message, passed by value so that a call can stand among printf's arguments. */
typedef struct {
  char text[120];
} BloomPhrase;

/* The start of a user's text as valid UTF-8, with '?' for each byte that cannot be shown. */
BloomPhrase bloom_excerpt(const void *text, size_t size);

static inline BloomPhrase bloom_text_excerpt(const char *name) {
  return bloom_excerpt(name, strlen(name));
}

/* Appends to the string in `buffer`, as far as its `size` bytes allow. */
void bloom_append(char *buffer, size_t size, const char *format, ...) BLOOM_PRINTF(3, 4);

#endif
