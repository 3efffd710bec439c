/*
 * The file calls of macOS, after XNU's bsd/sys/fcntl.h, mman.h and stat.h. Flags, commands, structures and errors are
 * turned into the host's. A sync is only counted.
 */
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAC_O_RDWR = 0x2, MAC_O_NONBLOCK = 0x4, MAC_O_APPEND = 0x8, MAC_O_CREAT = 0x200, MAC_O_CLOEXEC = 0x1000000 };
enum { MAC_F_SETFL = 4, MAC_F_GETLK = 7, MAC_F_GETPATH = 50, MAC_F_FULLFSYNC = 51, MAC_F_OFD_SETLK = 90 };
enum { MAC_F_RDLCK = 1, MAC_F_UNLCK = 2, MAC_F_WRLCK = 3 };
enum { MAC_MS_SYNC = 0x10, MAC_MAXPATHLEN = 1024, MAC_EAGAIN = 35 };

struct mac_flock {
    int64_t start, length;
    int32_t pid;
    int16_t type, whence;
};

struct mac_stat {
    int32_t device;
    uint16_t mode, links;
    uint64_t inode;
    char rest[128];
};

static long bytes_in_drive_cache, bytes_on_medium, plain_syncs, full_sync_error;

static int fail(int error) {
    errno = error;
    return -1;
}

int standin_open(const char *name, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (flags & ~(MAC_O_RDWR | MAC_O_NONBLOCK | MAC_O_CREAT | MAC_O_CLOEXEC)) return fail(MAC_ENOTSUP);
    return open(name,
                (flags & MAC_O_RDWR ? O_RDWR : O_RDONLY) | (flags & MAC_O_NONBLOCK ? O_NONBLOCK : 0) |
                    (flags & MAC_O_CREAT ? O_CREAT : 0) | (flags & MAC_O_CLOEXEC ? O_CLOEXEC : 0),
                mode);
}

static int lock_bytes(int descriptor, int host_command, struct mac_flock *asked) {
    static const short host_types[] = {[MAC_F_RDLCK] = F_RDLCK, [MAC_F_UNLCK] = F_UNLCK, [MAC_F_WRLCK] = F_WRLCK};
    if (asked->type < MAC_F_RDLCK || asked->type > MAC_F_WRLCK || asked->whence != SEEK_SET) return fail(MAC_EINVAL);
    struct flock host = {.l_type = host_types[asked->type], .l_start = asked->start, .l_len = asked->length};
    if (fcntl(descriptor, host_command, &host)) return fail(errno == EAGAIN ? MAC_EAGAIN : errno);
    asked->type = host.l_type == F_RDLCK ? MAC_F_RDLCK : host.l_type == F_WRLCK ? MAC_F_WRLCK : MAC_F_UNLCK;
    return 0;
}

static int get_path(int descriptor, char *name) {
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    memset(name, 0, MAC_MAXPATHLEN);
    if (readlink(link, name, MAC_MAXPATHLEN - 1) < 0) return -1;
    return access(name, F_OK);
}

int standin_fcntl(int descriptor, int command, ...) {
    va_list rest;
    va_start(rest, command);
    intptr_t argument = va_arg(rest, intptr_t);
    va_end(rest);
    switch (command) {
    case MAC_F_SETFL: return argument == MAC_O_APPEND ? fcntl(descriptor, F_SETFL, O_APPEND) : fail(MAC_ENOTSUP);
    case MAC_F_GETLK: return lock_bytes(descriptor, F_GETLK, (struct mac_flock *) argument);
    case MAC_F_OFD_SETLK: return lock_bytes(descriptor, F_OFD_SETLK, (struct mac_flock *) argument);
    case MAC_F_GETPATH: return get_path(descriptor, (char *) argument);
    case MAC_F_FULLFSYNC:
        if (full_sync_error) return fail(full_sync_error);
        bytes_on_medium += bytes_in_drive_cache;
        bytes_in_drive_cache = 0;
        return 0;
    default: return fail(MAC_ENOTSUP);
    }
}

int standin_fstat(int descriptor, struct mac_stat *status) {
    struct stat host;
    if (fstat(descriptor, &host)) return -1;
    *status = (struct mac_stat){host.st_dev, host.st_mode, host.st_nlink, host.st_ino};
    return 0;
}

int standin_msync(uintptr_t address, size_t size, int flags) {
    if (address % PAGE || size == 0) return fail(MAC_EINVAL);
    if (flags != MAC_MS_SYNC) return fail(MAC_ENOTSUP);
    bytes_in_drive_cache += size;
    return 0;
}

int standin_sysctlbyname(const char *name, char *value, size_t *room, void *replacement, size_t size) {
    static const char uuid[] = "0F5B1A52-6C1D-4E0B-9A57-3D2C8E41B7A9";
    if (strcmp(name, "kern.bootsessionuuid") || replacement || size) return fail(MAC_ENOTSUP);
    if (*room < sizeof uuid) return fail(MAC_ENOMEM);
    memcpy(value, uuid, *room = sizeof uuid);
    return 0;
}

/* Unlike Linux's, this pwrite would not append, so nothing may count on that. */
ssize_t standin_pwrite(int descriptor, const void *bytes, size_t size, int64_t offset) {
    return fcntl(descriptor, F_GETFL) & O_APPEND ? fail(MAC_ENOTSUP) : pwrite(descriptor, bytes, size, offset);
}

/* SEEK_DATA and SEEK_HOLE have each other's numbers on Linux. */
int64_t standin_lseek(int descriptor, int64_t offset, int whence) {
    return whence > SEEK_END ? fail(MAC_ENOTSUP) : lseek(descriptor, offset, whence);
}

ssize_t standin_write(int descriptor, const void *bytes, size_t size) { return write(descriptor, bytes, size); }
int standin_ftruncate(int descriptor, int64_t size) { return ftruncate(descriptor, size); }
int standin_unlink(const char *name) { return unlink(name); }
int standin_close(int descriptor) { return close(descriptor); }
int standin_fsync(int descriptor) { return plain_syncs++, 0; }
void standin_sync(void) { plain_syncs++; }

long standin_bytes_on_medium(void) { return bytes_on_medium; }
long standin_plain_syncs(void) { return plain_syncs; }
void standin_fail_full_syncs(int error) { full_sync_error = error; }
