/* The address space of a stand-in: ranges taken from the Linux host, and a list of them. */
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

struct reservation {
    uintptr_t start;
    size_t size;
    uintptr_t host_start;
    size_t host_size;
    unsigned char *pages; /* a byte of state for each page, 0 at first */
    size_t page_count;
    struct reservation *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* held throughout each call */
static struct reservation *reservations;
static long live_reservations;
static long revocations;

static uintptr_t round_up(uintptr_t value, size_t unit) {
    return (value + unit - 1) / unit * unit;
}

/* Starts on an odd multiple of the alignment, so that no caller can count on more than it is promised. */
static struct reservation *reserve(size_t size, size_t page_size, size_t alignment) {
    if (size > (size_t) 1 << 47) return NULL;
    struct reservation made = {.size = round_up(size, page_size), .next = reservations};
    made.host_size = made.size + 3 * alignment;
    made.page_count = made.size / page_size;
    void *host = mmap(NULL, made.host_size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (host == MAP_FAILED) return NULL;
    made.host_start = (uintptr_t) host;
    made.start = round_up(made.host_start, 2 * alignment) + alignment;
    made.pages = mmap(NULL, made.page_count, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    reservations = malloc(sizeof made);
    if (made.pages == MAP_FAILED || !reservations) abort();
    *reservations = made;
    live_reservations++;
    return reservations;
}

/* Returns the reservation that holds the whole range, or NULL. */
static struct reservation *find(uintptr_t address, size_t size) {
    for (struct reservation *r = reservations; r; r = r->next) {
        uintptr_t offset = address - r->start;
        if (offset < r->size && size <= r->size - offset) return r;
    }
    return NULL;
}

static void end_reservation(struct reservation *ended) {
    struct reservation **link = &reservations;
    while (*link != ended) link = &(*link)->next;
    *link = ended->next;
    munmap((void *) ended->host_start, ended->host_size);
    munmap(ended->pages, ended->page_count);
    free(ended);
    live_reservations--;
    revocations++;
}

/* Swaps zero pages in for a range. Returns 0 if the host refuses. */
static int discard(uintptr_t address, size_t size, int host_protection) {
    if (host_protection == PROT_NONE) revocations++;
    return mmap((void *) address, size, host_protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
}

long standin_live_reservations(void) {
    return live_reservations;
}

/* Counts the calls that made pages inaccessible, for however short a time. */
long standin_revocations(void) {
    return revocations;
}
