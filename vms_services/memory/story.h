/* Each page's story: the calls that last created, protected and deleted it. */
#ifndef VMS_SERVICES_MEMORY_STORY_H
#define VMS_SERVICES_MEMORY_STORY_H

#include "vms_services/memory/range_tree.h"

/* Past this many runs of pages with a story of their own, the older stories are forgotten. */
enum { MAX_STORIES = 1 << 18 };

struct vms_deed {
    const char *name; /* "SYS$DELTVA_64", "munmap" or "stack growth"; NULL if it has not happened */
    uint64_t pc;      /* of the call; 0 if the program had not started */
    uint64_t callee;  /* in the library routine that was called there and did it; or 0 */
};

enum vms_deed_kind { DEED_CREATED, DEED_PROTECTED, DEED_DELETED, DEED_KINDS };

struct vms_pages_story {
    struct range_node node;
    struct vms_deed deeds[DEED_KINDS];
};

struct vms_pending_deed {
    struct range range;
    struct vms_deed deed;
    enum vms_deed_kind kind;
};

struct vms_process;

struct vms_story {
    struct vms_deed current; /* whatever enters the executive keeps this up to date */
    struct range_tree runs;
    /* Most programs are never asked about, so deeds are only listed until then. */
    struct vms_pending_deed *pending;
    size_t pending_count, pending_room;
};

/* Notes that the current call has done this to a range. */
void story_add(struct vms_process *process, enum vms_deed_kind kind, struct range range);
/* The same for any deed, in a story that has caught up. */
void story_enter(struct vms_story *story, enum vms_deed_kind kind, struct range range,
                 struct vms_deed deed);
/* NULL if the page has none. */
const struct vms_pages_story *story_of(struct vms_story *story, uint64_t va);
/* Enters the pending deeds in the runs. */
void story_catch_up(struct vms_story *story);
/* Of one that has caught up, into one that is empty. */
void story_copy(struct vms_story *copy, const struct vms_story *original);
void story_destroy(struct vms_story *story);

#endif
