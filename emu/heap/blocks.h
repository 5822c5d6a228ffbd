/* The allocator that stands in for a program's own. Its blocks are ordinary pages of the program,
 * but all its records are the host's, out of the program's reach.
 *
 * Every block has a red zone after it, and a freed one waits in quarantine before its place is used
 * again. The shadow (pal/checker.h) forbids both. */
#ifndef EMU_HEAP_BLOCKS_H
#define EMU_HEAP_BLOCKS_H

#include "pal/checker.h"
#include "vms_services/core/process.h"

enum { SHADOW_RED_ZONE = -1, SHADOW_FREED = -2 };
enum { LEAST_ALIGNMENT = 16, SIZE_CLASSES = 97 };

/* Which routine must free a block. */
enum family { BY_FREE, BY_DELETE, BY_DELETE_ARRAY, BY_FREE_VM, BY_FREE_VM_PAGE, BY_CHECKER };

enum placement { ANYWHERE, IN_P0, IN_P2, PLACEMENTS };

enum block_state { BLOCK_VACANT, BLOCK_LIVE, BLOCK_QUARANTINED };

/* The place for one block. */
struct slot {
    uint32_t made;      /* the event; or in a vacant slot, the number of the next */
    unsigned size : 19; /* a lone block's is in its slab */
    unsigned alignment_shift : 6, state : 2, family : 3;
    unsigned mark : 2; /* for the search for leaks */
};

/* Pages that hold a red zone and then slots of one size. A very large block has a slab alone. */
struct slab {
    struct range_node node;
    LIST_ENTRY(slab) link; /* while it has a vacant slot */
    uint64_t first, slot_bytes, lone_size;
    uint32_t slot_count, used_count;
    uint32_t touched_count; /* the slots from here on have never been used */
    uint32_t first_vacant;  /* of those before them; or `slot_count` */
    uint8_t size_class, placement;
    struct slot slots[];
};

struct block {
    struct slab *slab;
    struct slot *slot;
    uint64_t start, size;
};

/* A call that freed something, and the instruction count at its entry. */
struct deed {
    uint64_t instruction_count;
    uint32_t event;
};

/* How a block came to be in quarantine. */
struct freeing {
    uint64_t start;
    struct deed deed;
};

/* Pages that have been freed from a block that still has others. */
struct freed_part {
    struct range_node node;
    struct deed deed;
};

/* A ring, oldest first. */
struct quarantine {
    struct freeing *entries;
    size_t first, count, capacity;
    uint64_t cost;
};

/* Each size has its own queue, so that a few large blocks cannot push out all the small ones. */
enum { SMALL_BLOCKS, LARGE_BLOCKS, LONE_BLOCKS, QUARANTINES };
enum { RECENT_SLABS = 1024 };

/* What all of a machine's heaps share. */
struct heap_limits {
    uint64_t quarantine_bytes; /* 0 to follow the size of the heap */
    uint64_t host_bytes;       /* in use, for records and shadows */
};

struct heap {
    struct vms_process *process; /* the owner of the address space */
    struct heap_limits *limits;
    int8_t *shadow;
    struct range_tree slabs;
    struct slab *recent[RECENT_SLABS]; /* a cache of that tree, by page */
    LIST_HEAD(slab_list, slab) open[PLACEMENTS][SIZE_CLASSES];
    struct quarantine quarantines[QUARANTINES];
    struct range_tree freed_parts;
    uint64_t live_bytes, spare_bytes; /* of slots in use, and of slabs that are all vacant */
};

struct block_request {
    uint64_t size, alignment; /* the second is a power of two, or 0 */
    enum family family;
    enum placement placement;
    uint32_t event;
    bool is_zeroed;
    const char *counted_as; /* for --fail-allocation; NULL if the program has asked for no memory */
};

/* Each is false if the host has no room. The heap must be destroyed whatever the result. */
bool heap_init(struct heap *heap, struct vms_process *process, struct heap_limits *limits);
bool heap_copy(struct heap *copy, const struct heap *original);
void heap_destroy(struct heap *heap);

/* False if the process can have no more memory. */
bool heap_allocate(struct heap *heap, const struct block_request *request, struct block *block);
/* Puts a live block in quarantine. */
void heap_free(struct heap *heap, const struct block *block, struct deed deed);
/* Forbids part of a live block, in whole quadwords. */
void heap_free_part(struct heap *heap, struct range part, struct deed deed);
/* Gives a new block the first bytes of one that is about to be freed. */
void heap_move_contents(struct heap *heap, const struct block *to, const struct block *from);

struct slab *heap_slab_at(struct heap *heap, uint64_t va);
struct block slab_block(struct slab *slab, uint32_t number);
/* The block, live or in quarantine, whose slot holds `va`. */
bool heap_block_at(struct heap *heap, uint64_t va, struct block *block);
/* The one that a reference to `va` was most likely meant for. */
bool heap_block_near(struct heap *heap, uint64_t va, struct block *block);
/* What freed the block, or its part at `va`; NULL if nothing has. It is slow. */
const struct deed *heap_freeing_of(const struct heap *heap, const struct block *block, uint64_t va);
/* Whether `va` is in a very large freed block, which the shadow does not show. */
bool heap_is_closed(struct heap *heap, uint64_t va);

/* How many bytes from `va` on may be used, up to `length`. */
uint64_t heap_open_bytes(struct heap *heap, uint64_t va, uint64_t length);

#endif
