/* What has been seen of the address spaces of a Linux that runs one program under watch. */
#ifndef EMU_LINUX_SPACES_H
#define EMU_LINUX_SPACES_H

#include "vms_services/memory/story.h"

/* Linux does not say when one has gone, so the one that has been quiet the longest is forgotten. */
enum { MAX_SPACES = 128 };

struct space {
    /* Its page table; or, until a new process first runs, the address of its task_struct. */
    uint64_t key;
    uint64_t parent_key; /* of such a process */
    uint64_t last_use;   /* 0 in a free entry */

    bool runs_program; /* the one whose symbols are known... */
    uint64_t distance; /* ...moved this far from the addresses in its file */
    uint64_t first_sp, heap_end;
    struct vms_story story;
};

struct spaces {
    struct space all[MAX_SPACES];
    uint64_t uses;
};

/* NULL if it is not known. */
struct space *spaces_find(struct spaces *spaces, uint64_t key);
/* An empty one, in place of any that had the key. */
struct space *spaces_add(struct spaces *spaces, uint64_t key);

/* A process with the page table `root` has made a task, which may be a thread. */
void spaces_note_creation(struct spaces *spaces, uint64_t root, uint64_t task);
/* That task runs for the first time, with this page table. */
void spaces_note_first_run(struct spaces *spaces, uint64_t task, uint64_t root);

void spaces_destroy(struct spaces *spaces);

#endif
