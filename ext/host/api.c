/* Memory and errors, between SQLite and the plain C. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* for madvise() */
#endif

#include "api.h"

/* The allocator of ../filter/base.h. It is SQLite's, so that SQLite's heap limits apply. */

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

bool bloom_host_error(BloomError *error, sqlite3 *db, int rc) {
  bool current = (sqlite3_errcode(db) & 0xFF) == (rc & 0xFF);
  const char *message = current ? sqlite3_errmsg(db) : sqlite3_errstr(rc);
  bloom_set_error(error, (rc & 0xFF) == SQLITE_NOMEM ? BLOOM_NO_MEMORY : BLOOM_HOST, "%s", message);
  error->host_code = current ? sqlite3_extended_errcode(db) : rc;
  return false;
}

int bloom_error_code(const BloomError *error) {
  if (error->cause == BLOOM_NO_MEMORY) return SQLITE_NOMEM;
  if (error->cause == BLOOM_TOO_BIG) return SQLITE_TOOBIG;
  if (error->cause == BLOOM_CORRUPT) return SQLITE_CORRUPT_VTAB;
  /* BLOOM_FULL is not SQLITE_FULL, on which SQLite may roll back the whole transaction. And from a
   * table, a constraint's code means a key that was there, and OR IGNORE would hide it. */
  bool keeps_code = error->cause == BLOOM_HOST && (error->host_code & 0xFF) != SQLITE_CONSTRAINT;
  return keeps_code ? error->host_code : SQLITE_ERROR;
}

void bloom_force_rollback(BloomError *error) {
  int code = bloom_error_code(error) & 0xFF;
  if (code == SQLITE_NOMEM || code == SQLITE_FULL || code == SQLITE_INTERRUPT) return;
  if (code != SQLITE_IOERR) error->host_code = SQLITE_IOERR;
  error->cause = BLOOM_HOST;
}

BLOOM_NOINLINE void bloom_result_error(sqlite3_context *context, const char *name,
                                       const BloomError *error) {
  if (error->cause == BLOOM_NO_MEMORY) {
    sqlite3_result_error_nomem(context);
    return;
  }
  char message[sizeof error->message + 32] = "";
  bloom_append(message, sizeof message, "%s: %s", name, error->message);
  sqlite3_result_error(context, message, -1);
  sqlite3_result_error_code(context, bloom_error_code(error));
}

int bloom_vtab_error(sqlite3_vtab *vtab, const char *name, const BloomError *error) {
  sqlite3_free(vtab->zErrMsg);
  vtab->zErrMsg =
      error->cause == BLOOM_NO_MEMORY ? NULL : sqlite3_mprintf("%s: %s", name, error->message);
  return bloom_error_code(error);
}
