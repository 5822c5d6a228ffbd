/* Creating and configuring a translator. */
#include "emu/jit/state.h"

enum {
    DEFAULT_WARM_UP = 12,
    DEFAULT_STAY = 1 << 17,
    SHARED_STAY = 1 << 13,
    DEFAULT_HOT_RUNS = 750,
    DEFAULT_CODE_BYTES = 40 << 20
};

struct jit_options jit_default_options(void)
{
    return (struct jit_options){.warm_up = DEFAULT_WARM_UP,
                                .stay = DEFAULT_STAY,
                                .hot_runs = DEFAULT_HOT_RUNS,
                                .host_features = host_features(),
                                .code_bytes = DEFAULT_CODE_BYTES};
}

void jit_make_eager(struct jit_options *options)
{
    options->warm_up = 0;
    options->hot_runs = 1;
}

void jit_share_memory(struct jit_options *options, struct code_watch *watch)
{
    options->code_watch = watch;
    options->stay = (unsigned)min_u64(options->stay, SHARED_STAY);
}

/* The values that translated code reads, but never changes. */
static void set_constants(struct jit *jit)
{
    const struct physical_memory *memory = jit->guest.memory;
    jit->ram = (uintptr_t)memory->ram;
    jit->watch_map = (uintptr_t)memory->watches;
    jit->direct_offset = jit->ram - jit->front_end.direct_map.base;
    /* A group of references checks only its first address against the limit. Leaving out the last
     * page of RAM keeps the others from running off the end; that page takes the miss path. */
    for (unsigned size_log = 0; size_log < REFERENCE_SIZES; size_log++)
        jit->direct_limits[size_log] = (memory->size - PAGE_BYTES) >> size_log;
}

struct jit *jit_create(const struct front_end *front_end, const struct jit_guest *guest,
                       const struct jit_options *options, struct error *error)
{
    struct jit *jit = jit_memory_create(front_end->state_bytes, options->code_bytes, error);
    if (!jit)
        return NULL;
    jit->front_end = *front_end;
    jit->guest = *guest;
    jit->options = *options;
    set_constants(jit);
    emit_thunks(jit);
    if (!page_maps_create(jit))
        fail(error, "the host has no memory for the translator");
    else if (cache_init(jit, error) && dump_open(jit, error))
        return jit;
    jit_destroy(jit);
    return NULL;
}

void jit_destroy(struct jit *jit)
{
    if (!jit)
        return;
    dump_close(jit);
    cache_destroy(jit);
    page_maps_destroy(jit);
    destroy_workshop(jit);
    jit_memory_destroy(jit);
}

bool jit_after_fork(struct jit *jit)
{
    cache_flush(jit);
    if (!jit_memory_renew(jit))
        return false;
    emit_thunks(jit);
    return true;
}

void jit_flush(struct jit *jit)
{
    cache_flush(jit);
}

const struct jit_counters *jit_counters(const struct jit *jit)
{
    return &jit->counters;
}

/* Blocks end before each stop that was set when they were translated, and would run past a new one.
 * A block that ends early for a stop that has gone does no harm. */
void jit_set_stops(struct jit *jit, struct stops stops)
{
    bool has_new = false;
    for (size_t i = 0; i < stops.count; i++)
        has_new |= !is_stop(jit->stops, stops.addresses[i]);
    if (has_new)
        cache_flush(jit);
    jit->stops = stops;
}
