/* The address space as a list of spans, for `monitor map` and for the picture. */
#ifndef EMU_DEBUG_MAP_H
#define EMU_DEBUG_MAP_H

#include "emu/machine/machine.h"

/* A run of like pages. */
struct map_span {
    struct range range;
    char protection[16]; /* empty where there are no pages, but have been faults */
    char contents[64];   /* may be the guest's own text */
    char region[48];
    bool has_faulted; /* it holds the `culprit` of a struct heat, and is never folded away */
};

struct map {
    struct map_span *spans; /* ascending */
    size_t count;
    struct range_tree resident; /* runs of pages */
    bool has_user_pages;        /* known only for a booted machine */
    bool is_cut;                /* there were too many to list */
    struct range faulted_page;  /* may be empty */
};

enum { RECENT_ROOTS = 16 };

/* Where the faults have been. */
struct heat {
    struct range_tree pages;
    uint64_t roots[RECENT_ROOTS]; /* the page tables, the most recent first */
    unsigned root_count;
    /* The last access violation, or while there has been none the last fault; MMU_OK before that.
     */
    struct mmu_fault culprit;
};

/* Without `heat`, a booted machine's map is of the current page table. A kernel goes back to the
 * console's table to halt, so with `heat` it is of the last one that has a program's pages. */
struct map map_survey(struct machine *machine, const struct heat *heat);
void map_destroy(struct map *map);
uint64_t map_resident_pages(const struct map *map, struct range range);

void map_print(const struct map *map, FILE *out);

/* One address space of a picture. */
struct sheet {
    uint32_t process_id;
    char title[128];
    struct heat heat;
    struct map map;
    bool is_surveyed;
};

/* In picture.c: one under another, and then a note if `is_cut`. */
void draw_sheets(const struct sheet *sheets, size_t count, bool is_cut, FILE *out);

void heat_add(struct heat *heat, uint64_t root, const struct mmu_fault *fault);
uint64_t heat_in(const struct range_tree *pages, struct range range);

#endif
