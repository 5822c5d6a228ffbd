/* What blocks.c needs of slabs.c: sizes, and the pages and the shadow of each slab. */
#ifndef EMU_HEAP_SLABS_H
#define EMU_HEAP_SLABS_H

#include "emu/heap/blocks.h"

enum { LONE_CLASS = SIZE_CLASSES - 1, LARGEST_SLOT = 1 << 18, WIDEST_RED_ZONE = 2048 };

/* The least class whose slots have that many bytes. */
unsigned size_class_for(uint64_t bytes);

/* A slab whose slots have at least `bytes`, all vacant and forbidden; but only the two ends of a
 * lone slab are forbidden. NULL if there is no room. */
struct slab *slab_create(struct heap *heap, enum placement placement, uint64_t bytes);
/* Deletes its pages, and opens its shadow. */
void slab_delete(struct heap *heap, struct slab *slab);
/* Deletes all but the last page of a lone slab, which keeps its addresses from being used. */
void slab_close(struct heap *heap, const struct slab *slab);

static inline bool is_lone(const struct slab *slab)
{
    return slab->size_class == LONE_CLASS;
}

/* For whole quadwords. */
static inline void set_shadow(struct heap *heap, struct range range, int8_t value)
{
    memset(&heap->shadow[shadow_index(range.start)], value, range_length(range) / SHADOW_GRAIN);
}

#endif
