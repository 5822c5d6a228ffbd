#include "emu/debug/undo.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "mmu/fault.h"

#define RECORD_BYTES (PAGE_BYTES + UNDO_OVERHANG)
#define CONTENTS_BYTES (MAX_UNDONE_FRAMES * RECORD_BYTES)

/* In nanoseconds: a mark, a write's slow path with the copying of its frame, and a TLB refill. */
enum { MARK_COST = 10000, FRAME_COST = 1500, REFILL_COST = 30 };

static void copy_record(const struct undo *undo, size_t number, bool restores)
{
    struct physical_memory *memory = &undo->machine->memory;
    uint64_t pa = undo->frames[number] * PAGE_BYTES;
    physical_copy(memory, restores, pa, undo->contents + number * RECORD_BYTES,
                  min_u64(RECORD_BYTES, memory->size - pa));
}

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct undo *undo = context;
    struct physical_memory *memory = &undo->machine->memory;
    uint64_t frame = pa / PAGE_BYTES;
    (void)length;
    physical_unwatch(memory, frame, WATCH_UNDO);
    if (journal_replays(&undo->machine->journal))
        return;
    if (undo->frame_count == MAX_UNDONE_FRAMES) {
        undo_forget(undo);
        return;
    }
    undo->frames[undo->frame_count] = (uint32_t)frame;
    copy_record(undo, undo->frame_count++, false);
}

static bool has_room(struct undo *undo)
{
    if (!undo->contents && (undo->contents = lazy_allocate(CONTENTS_BYTES))) {
        advise_huge_pages(undo->contents, CONTENTS_BYTES);
        undo_bequeath(undo, false);
    }
    return undo->contents != NULL;
}

void undo_bequeath(const struct undo *undo, bool is_inherited)
{
    madvise(undo->contents, CONTENTS_BYTES, is_inherited ? MADV_DOFORK : MADV_DONTFORK);
}

/* True if a TLB may still let one of them be written. */
static bool watch_frames(struct undo *undo)
{
    struct physical_memory *memory = &undo->machine->memory;
    bool is_cached = false;
    if (!undo->is_held)
        return physical_watch_all(memory, WATCH_UNDO);
    for (size_t i = 0; i < undo->frame_count; i++)
        is_cached |= physical_watch(memory, undo->frames[i], WATCH_UNDO);
    return is_cached;
}

static uint64_t refills_of(const struct machine *machine)
{
    uint64_t refills = 0;
    for (unsigned i = 0; i < machine->cpu_count; i++)
        refills += cpu_counters(machine->cpus[i])->refills;
    return refills;
}

void undo_mark(struct undo *undo, struct machine *machine)
{
    undo->machine = machine;
    if (!machine->type->save || !has_room(undo) || !machine->type->save(machine, &undo->state)) {
        undo_forget(undo);
        return;
    }
    machine->memory.observers[WATCH_UNDO] = (struct physical_observer){before_write, undo};
    undo->has_emptied_tlb = watch_frames(undo);
    if (undo->has_emptied_tlb)
        machine->type->empty_tlb(machine);
    undo->is_held = true;
    undo->frame_count = 0;
    undo->count = machine_instruction_count(machine);
    undo->refills = refills_of(machine);
    undo->refill_cost = 0;
    undo->journal_position = machine->journal.position;
}

void undo_forget(struct undo *undo)
{
    if (undo->is_held)
        physical_unwatch_all(&undo->machine->memory, WATCH_UNDO);
    undo->is_held = false;
}

void undo_destroy(struct undo *undo)
{
    undo_forget(undo);
    lazy_free(undo->contents, CONTENTS_BYTES);
    free(undo->state);
    *undo = (struct undo){0};
}

/* Only the first refills after the TLB was emptied are put down to that. */
uint64_t undo_cost(struct undo *undo)
{
    if (undo->has_emptied_tlb)
        undo->refill_cost = (refills_of(undo->machine) - undo->refills) * REFILL_COST;
    undo->has_emptied_tlb = false;
    return MARK_COST + undo->frame_count * FRAME_COST + undo->refill_cost;
}

bool undo_apply(struct undo *undo)
{
    struct machine *machine = undo->machine;
    for (size_t i = undo->frame_count; i-- > 0;) /* where two overlap, the older is right */
        copy_record(undo, i, true);
    lazy_free(undo->contents, CONTENTS_BYTES);
    machine->journal.position = undo->journal_position;
    machine->has_stopped = false;
    return machine->type->restore(machine, undo->state);
}
