/* Files and the scratch folder. Every path is UTF-8, which Windows' C library does not expect. */
#include "support.h"

#include <dirent.h>
#include <unistd.h>

#ifdef _WIN32
#include <direct.h>
#include <windows.h>

typedef struct {
  wchar_t text[1024];
} Wide;

static Wide widen(const char *text) {
  Wide wide;
  if (!MultiByteToWideChar(CP_UTF8, 0, text, -1, wide.text, COUNT(wide.text))) die("%s", text);
  return wide;
}

/* The text is overwritten by the next call. */
static const char *read_variable(const char *name) {
  static char text[1024];
  const wchar_t *wide = _wgetenv(widen(name).text);
  bool found = wide && WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, sizeof text, NULL, NULL);
  return found ? text : NULL;
}

static bool make_unique_folder(char *pattern) {
  unsigned random;
  sqlite3_randomness(sizeof random, &random);
  sqlite3_snprintf(7, strstr(pattern, "XXXXXX"), "%06x", random >> 8);
  return _wmkdir(widen(pattern).text) == 0;
}

static void remove_folder(const char *path) {
  _WDIR *folder = _wchdir(widen(path).text) == 0 ? _wopendir(L".") : NULL;
  if (!folder) return;
  for (const struct _wdirent *entry; (entry = _wreaddir(folder));) _wunlink(entry->d_name);
  _wclosedir(folder);
  _wchdir(L"..");
  _wrmdir(widen(path).text);
}

#define TEMPORARY_FOLDER "TEMP"
#define fopen(path, mode) _wfopen(widen(path).text, widen(mode).text)
#define unlink(path) _wunlink(widen(path).text)
#else
static void remove_folder(const char *path) {
  DIR *folder = opendir(path);
  if (!folder) return;
  for (const struct dirent *entry; (entry = readdir(folder));) {
    unlinkat(dirfd(folder), entry->d_name, 0);
  }
  closedir(folder);
  rmdir(path);
}

#define TEMPORARY_FOLDER "TMPDIR"
#define read_variable getenv
#define make_unique_folder mkdtemp
#endif

const char *library_path(void) {
  const char *path = read_variable("BLOOM_LIBRARY");
  return path ? path : "build/bloom";
}

char *read_file(const char *path, size_t *size) {
  FILE *file = fopen(path, "rb");
  if (!file) die("cannot open %s", path);
  fseek(file, 0, SEEK_END);
  *size = (size_t)ftell(file);
  rewind(file);
  char *bytes = calloc(*size + 1, 1);
  if (fread(bytes, 1, *size, file) != *size) die("cannot read %s", path);
  fclose(file);
  return bytes;
}

void write_file(const char *path, const void *bytes, size_t size) {
  FILE *file = fopen(path, "wb");
  if (!file || fwrite(bytes, 1, size, file) != size || fclose(file)) die("cannot write %s", path);
}

static char scratch_folder[512];

static void remove_scratch(void) {
  remove_folder(scratch_folder);
}

/* No single code page of Windows has all the letters of the folder's name. */
char *scratch_path(const char *name) {
  if (!scratch_folder[0]) {
    const char *parent = read_variable(TEMPORARY_FOLDER);
    snprintf(scratch_folder, sizeof scratch_folder, "%s/bloom-é花-XXXXXX",
             parent ? parent : "/tmp");
    if (!make_unique_folder(scratch_folder)) die("cannot make %s", scratch_folder);
    atexit(remove_scratch);
  }
  return sqlite3_mprintf("%s/%s", scratch_folder, name);
}

void remove_database(const char *path) {
  static const char *const suffixes[] = {"", "-journal", "-wal", "-shm"};
  for (size_t i = 0; i < COUNT(suffixes); i++) {
    char file[1024];
    snprintf(file, sizeof file, "%s%s", path, suffixes[i]);
    unlink(file);
  }
}
