/* The default VFS opens each file. Its methods are then swapped for a copy with our read and write,
 * which leaves locks, shared memory and the rest as they are. */
#include "support.h"

Disk disk;

typedef struct {
  sqlite3_io_methods methods;
  const sqlite3_io_methods *real;
} Watched;

static sqlite3_vfs *real_vfs;

bool fails_now(Disk *device) {
  if (device->countdown > 0 && --device->countdown == 0) return device->fired = true;
  return device->fired && device->keeps_failing;
}

static int watched_read(sqlite3_file *file, void *bytes, int size, sqlite3_int64 offset) {
  if (!disk.write_error && fails_now(&disk)) return SQLITE_IOERR_READ;
  disk.read += size;
  return ((const Watched *)file->pMethods)->real->xRead(file, bytes, size, offset);
}

static int watched_write(sqlite3_file *file, const void *bytes, int size, sqlite3_int64 offset) {
  if (disk.write_error && fails_now(&disk)) return disk.write_error;
  disk.written += size;
  return ((const Watched *)file->pMethods)->real->xWrite(file, bytes, size, offset);
}

static int watched_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                        int *result_flags) {
  int rc = real_vfs->xOpen(real_vfs, name, file, flags, result_flags);
  if (rc != SQLITE_OK) return rc;
  Watched *watched = (Watched *)((char *)file + real_vfs->szOsFile);
  *watched = (Watched){*file->pMethods, file->pMethods};
  watched->methods.xRead = watched_read;
  watched->methods.xWrite = watched_write;
  file->pMethods = &watched->methods;
  return SQLITE_OK;
}

Clock test_clock;

static int watched_time(sqlite3_vfs *vfs, sqlite3_int64 *now) {
  if (!test_clock.now) return real_vfs->xCurrentTimeInt64(real_vfs, now);
  *now = INT64_C(210866760000000) + test_clock.now;
  test_clock.now += test_clock.step;
  return SQLITE_OK;
}

void watch_disk(void) {
  static sqlite3_vfs vfs;
  if (real_vfs) return;
  real_vfs = sqlite3_vfs_find(NULL);
  vfs = *real_vfs;
  vfs.zName = "watched";
  vfs.szOsFile += (int)sizeof(Watched);
  vfs.xOpen = watched_open;
  vfs.xCurrentTimeInt64 = watched_time;
  sqlite3_vfs_register(&vfs, 1);
}
