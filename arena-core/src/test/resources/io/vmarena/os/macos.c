/*
 * The memory calls of macOS on Apple silicon, after XNU's bsd/sys/mman.h, mmap(2) and mprotect(2). What macOS allows
 * but this file does not model fails with ENOTSUP, so that a wrong flag cannot pass by meaning something else.
 */
#define _GNU_SOURCE
#include "reservations.h"

enum { PAGE = 16384 };
enum { MAC_PROT_NONE = 0, MAC_PROT_READ = 1, MAC_PROT_WRITE = 2 };
enum { MAC_MAP_SHARED = 0x1, MAC_MAP_PRIVATE = 0x2, MAC_MAP_FIXED = 0x10, MAC_MAP_ANON = 0x1000 };
enum { MAC_ENOMEM = 12, MAC_EINVAL = 22, MAC_ENOTSUP = 45 };

static int to_host_protection(int protection) {
    if (protection == MAC_PROT_NONE) return PROT_NONE;
    return protection == (MAC_PROT_READ | MAC_PROT_WRITE) ? PROT_READ | PROT_WRITE : -1;
}

static int map_file(uintptr_t address, size_t size, int protection, int flags, int descriptor, int64_t offset) {
    if (flags != (MAC_MAP_SHARED | MAC_MAP_FIXED) || !(protection & MAC_PROT_READ)) return MAC_ENOTSUP;
    if (address % PAGE) return MAC_EINVAL;
    if (!find(address, size)) return MAC_ENOMEM;
    int host_protection = PROT_READ | (protection & MAC_PROT_WRITE ? PROT_WRITE : 0);
    return mmap((void *) address, size, host_protection, MAP_SHARED | MAP_FIXED, descriptor, offset) == MAP_FAILED ? errno : 0;
}

static int map(uintptr_t *address, size_t size, int protection, int flags, int descriptor, int64_t offset) {
    if (size == 0 || offset % PAGE || !(flags & (MAC_MAP_PRIVATE | MAC_MAP_SHARED))) return MAC_EINVAL;
    if (!(flags & MAC_MAP_ANON)) return map_file(*address, size, protection, flags, descriptor, offset);
    int host_protection = to_host_protection(protection);
    /* With MAP_ANON, any descriptor but -1 is taken for Mach flags. */
    if ((flags & ~MAC_MAP_FIXED) != (MAC_MAP_PRIVATE | MAC_MAP_ANON) || descriptor != -1 || host_protection < 0) {
        return MAC_ENOTSUP;
    }
    if (flags & MAC_MAP_FIXED) {
        if (*address % PAGE) return MAC_EINVAL;
        return find(*address, size) && discard(*address, round_up(size, PAGE), host_protection) ? 0 : MAC_ENOMEM;
    }
    if (host_protection != PROT_NONE) return MAC_ENOTSUP;
    struct reservation *made = reserve(size, PAGE, PAGE);
    if (!made) return MAC_ENOMEM;
    *address = made->start;
    return 0;
}

static int protect(uintptr_t address, size_t size, int protection) {
    if (address % PAGE) return MAC_EINVAL;
    int host_protection = to_host_protection(protection);
    if (host_protection < 0) return MAC_ENOTSUP;
    if (!find(address, size)) return MAC_ENOMEM;
    if (host_protection == PROT_NONE) revocations++;
    return mprotect((void *) address, round_up(size, PAGE), host_protection) ? MAC_ENOMEM : 0;
}

static int unmap(uintptr_t address, size_t size) {
    if (address % PAGE || size == 0) return MAC_EINVAL;
    struct reservation *whole = find(address, size);
    if (!whole || whole->size != round_up(size, PAGE)) return MAC_ENOTSUP;
    end_reservation(whole);
    return 0;
}

static int unlock_and_report(int error) {
    pthread_mutex_unlock(&lock);
    if (error) errno = error;
    return error ? -1 : 0;
}

int standin_getpagesize(void) {
    return PAGE;
}

intptr_t standin_mmap(uintptr_t address, size_t size, int protection, int flags, int descriptor, int64_t offset) {
    pthread_mutex_lock(&lock);
    return unlock_and_report(map(&address, size, protection, flags, descriptor, offset)) ? -1 : (intptr_t) address;
}

int standin_mprotect(uintptr_t address, size_t size, int protection) {
    pthread_mutex_lock(&lock);
    return unlock_and_report(protect(address, size, protection));
}

int standin_munmap(uintptr_t address, size_t size) {
    pthread_mutex_lock(&lock);
    return unlock_and_report(unmap(address, size));
}

#include "macos-files.h"
