/*
 * The memory calls of kernel32.dll, after Microsoft's reference for memoryapi.h. The last error goes into errno, the
 * only call state that the linker can capture on Linux. Where Windows leaves an outcome open, this file picks the
 * least convenient one; flags that it does not model fail with ERROR_INVALID_PARAMETER.
 */
#include <string.h>

#include "reservations.h"

enum { PAGE = 4096, GRANULARITY = 65536 };
enum { MEM_COMMIT = 0x1000, MEM_RESERVE = 0x2000, MEM_DECOMMIT = 0x4000, MEM_RELEASE = 0x8000, MEM_RESET = 0x80000 };
enum { PAGE_NOACCESS = 0x01, PAGE_READWRITE = 0x04 };
enum {
    ERROR_NOT_ENOUGH_MEMORY = 8,
    ERROR_INVALID_PARAMETER = 87,
    ERROR_NOT_LOCKED = 158,
    ERROR_INVALID_ADDRESS = 487,
    ERROR_COMMITMENT_LIMIT = 1455
};
enum { RESERVED, COMMITTED, RESET };

static const size_t LARGEST_COMMIT = (size_t) 1 << 38;

struct system_info {
    uint16_t architecture, reserved;
    uint32_t page_size;
    uintptr_t lowest_address, highest_address, processor_mask;
    uint32_t processor_count, processor_type, allocation_granularity;
    uint16_t processor_level, processor_revision;
};

/* Every page that holds a byte of a range. The states are NULL unless all lie in one reservation. */
struct span {
    uintptr_t start;
    size_t size, count;
    unsigned char *states;
};

static struct span span_of(uintptr_t address, size_t size) {
    struct reservation *owner = find(address, size);
    struct span span = {.start = address / PAGE * PAGE};
    span.size = round_up(address + size, PAGE) - span.start;
    span.count = span.size / PAGE;
    span.states = owner ? owner->pages + (span.start - owner->start) / PAGE : NULL;
    return span;
}

static int is_committed(struct span span) {
    return span.states && !memchr(span.states, RESERVED, span.count);
}

static int allocate(uintptr_t *address, size_t size, uint32_t type, uint32_t protection) {
    if (size == 0 || (protection != PAGE_NOACCESS && protection != PAGE_READWRITE)) return ERROR_INVALID_PARAMETER;
    if (type == MEM_RESERVE) {
        if (*address) return ERROR_INVALID_ADDRESS;
        struct reservation *made = reserve(size, PAGE, GRANULARITY);
        if (!made) return ERROR_NOT_ENOUGH_MEMORY;
        *address = made->start;
        return 0;
    }
    struct span span = span_of(*address, size);
    *address = span.start;
    if (type == MEM_RESET) { /* keeps the contents */
        if (!is_committed(span)) return ERROR_INVALID_ADDRESS;
        memset(span.states, RESET, span.count);
        return 0;
    }
    if (type != MEM_COMMIT || protection != PAGE_READWRITE) return ERROR_INVALID_PARAMETER;
    if (!span.states) return ERROR_INVALID_ADDRESS;
    if (span.size > LARGEST_COMMIT || mprotect((void *) span.start, span.size, PROT_READ | PROT_WRITE)) {
        return ERROR_COMMITMENT_LIMIT;
    }
    memset(span.states, COMMITTED, span.count);
    return 0;
}

static int free_pages(uintptr_t address, size_t size, uint32_t type) {
    if (type != MEM_DECOMMIT && (type != MEM_RELEASE || size != 0)) return ERROR_INVALID_PARAMETER;
    struct reservation *owner = find(address, size);
    if (!owner || (size == 0 && address != owner->start)) return ERROR_INVALID_ADDRESS;
    if (type == MEM_RELEASE) {
        end_reservation(owner);
        return 0;
    }
    struct span span = span_of(address, size ? size : owner->size);
    memset(span.states, RESERVED, span.count);
    return discard(span.start, span.size, PROT_NONE) ? 0 : ERROR_NOT_ENOUGH_MEMORY;
}

/* Frees a page only if it was reset and holds zeros: any other keeps its memory, and its contents with it. */
static int unlock_pages(uintptr_t address, size_t size) {
    static const char zeros[PAGE];
    struct span span = span_of(address, size);
    if (!is_committed(span)) return ERROR_INVALID_ADDRESS;
    for (size_t i = 0; i < span.count; i++) {
        void *page = (void *) (span.start + i * PAGE);
        if (span.states[i] == RESET && !memcmp(page, zeros, PAGE)) madvise(page, PAGE, MADV_DONTNEED);
        span.states[i] = COMMITTED;
    }
    return ERROR_NOT_LOCKED;
}

static int32_t unlock_and_report(int error) {
    pthread_mutex_unlock(&lock);
    errno = error ? error : ERROR_INVALID_PARAMETER; /* success may leave any code behind */
    return !error;
}

void standin_GetSystemInfo(struct system_info *info) {
    *info = (struct system_info){.architecture = 9, .page_size = PAGE, .allocation_granularity = GRANULARITY};
}

uintptr_t standin_VirtualAlloc(uintptr_t address, size_t size, uint32_t type, uint32_t protection) {
    pthread_mutex_lock(&lock);
    return unlock_and_report(allocate(&address, size, type, protection)) ? address : 0;
}

int32_t standin_VirtualFree(uintptr_t address, size_t size, uint32_t type) {
    pthread_mutex_lock(&lock);
    return unlock_and_report(free_pages(address, size, type));
}

int32_t standin_VirtualUnlock(uintptr_t address, size_t size) {
    pthread_mutex_lock(&lock);
    return unlock_and_report(unlock_pages(address, size));
}
