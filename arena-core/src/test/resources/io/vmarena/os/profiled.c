/* The fallocate of tmpfs on Linux 6.1 under a profiler: a signal undoes each call that takes long. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>

static int interruptions;

int standin_fallocate(int descriptor, int mode, off_t offset, off_t size) {
    if (size <= 1 << 20) return fallocate(descriptor, mode, offset, size);
    errno = ++interruptions < 100 ? EINTR : EDEADLK; /* so that a caller that only retries comes to an end */
    return -1;
}
