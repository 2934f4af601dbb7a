/* The allocator of ../filter/base.h. It is SQLite's, so that SQLite's heap limits apply. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* for madvise() */
#endif

#include "api.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Each probe of a large filter is on another page, and misses the TLB unless pages are huge. This
 * asks the kernel to use huge pages for the aligned part of the block; it may decline. */
static void prefer_huge_pages(uint8_t *memory, uint64_t size) {
#ifdef MADV_HUGEPAGE
  const size_t huge = (size_t)2 << 20;
  if (size < 2 * huge) return;
  size_t skipped = (huge - (uintptr_t)memory % huge) % huge;
  madvise(memory + skipped, ((size_t)size - skipped) / huge * huge, MADV_HUGEPAGE);
#endif
}

void *bloom_realloc(void *memory, uint64_t size) {
  void *resized = sqlite3_realloc64(memory, size);
  if (resized) prefer_huge_pages(resized, size);
  return resized;
}

void bloom_free(void *memory) {
  sqlite3_free(memory);
}
