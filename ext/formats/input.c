/* Opens and reads files. Nothing is buffered, so that no byte too many is read. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* for pread() */
#endif
#ifndef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif

#include "input.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#ifdef _WIN32
#include <windows.h>

static int open_to_read(const char *path) {
  wchar_t wide[4096];
  errno = EINVAL;
  bool converted = MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, BLOOM_COUNT(wide));
  return converted ? _wopen(wide, O_RDONLY | O_BINARY | O_NOINHERIT) : -1;
}

static ssize_t pread(int descriptor, void *into, unsigned size, off_t offset) {
  return lseek(descriptor, offset, SEEK_SET) < 0 ? -1 : read(descriptor, into, size);
}
#else
static int open_to_read(const char *path) {
  return open(path, O_RDONLY | O_CLOEXEC);
}
#endif

static bool input_failed(const BloomInput *input, BloomError *error) {
  return bloom_refuse(error, "cannot read the file '%s': %s", input->path.text, strerror(errno));
}

/* A long path is shown by its end. */
bool bloom_input_open(BloomInput *input, const char *path, BloomError *error) {
  enum { SHOWN = 45 };
  size_t size = strlen(path), hidden = size > SHOWN ? size - SHOWN : 0;
  *input = (BloomInput){0};
  bloom_append(input->path.text, sizeof input->path, "%s%s", hidden ? "..." : "",
               bloom_text_excerpt(path + hidden).text);
  input->descriptor = open_to_read(path);
  input->is_file = input->descriptor >= 0;
  return input->is_file || input_failed(input, error);
}

void bloom_input_close(const BloomInput *input) {
  if (input->is_file) close(input->descriptor);
}

/* Reads at `*offset`, or on from the last read if that is NULL. */
static bool read_file_part(BloomInput *input, const uint64_t *offset, uint8_t *into, size_t size,
                           size_t *got, BloomError *error) {
  for (*got = 0; *got < size;) {
    unsigned wanted = (unsigned)BLOOM_MIN(size - *got, 1U << 30);
    ssize_t count = offset ? pread(input->descriptor, into + *got, wanted, (off_t)(*offset + *got))
                           : read(input->descriptor, into + *got, wanted);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) return input_failed(input, error);
    if (count > 0) *got += (size_t)count;
  }
  return true;
}

bool bloom_input_read(BloomInput *input, uint8_t *into, size_t size, size_t *got,
                      BloomError *error) {
  if (input->is_file) return read_file_part(input, NULL, into, size, got, error);
  *got = (size_t)BLOOM_MIN(size, input->size - input->at);
  memcpy(into, input->bytes + input->at, *got);
  input->at += *got;
  return true;
}

bool bloom_input_measure(BloomInput *input, BloomError *error) {
  if (!input->is_file) return true;
  off_t size = lseek(input->descriptor, 0, SEEK_END);
  input->size = (uint64_t)size;
  return size >= 0 || input_failed(input, error);
}

bool bloom_input_read_at(BloomInput *input, uint64_t offset, uint8_t *into, size_t size,
                         BloomError *error) {
  size_t got = size;
  if (!input->is_file) memcpy(into, input->bytes + offset, size);
  if (input->is_file && !read_file_part(input, &offset, into, size, &got, error)) return false;
  return got == size ||
         bloom_refuse(error, "the file '%s' got shorter while it was read", input->path.text);
}
