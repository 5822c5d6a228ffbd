/* Itanium's calls. At a routine's entry, its frame is the caller's outputs. */
#include "emu/heap/convention.h"
#include "pal/ia64/stack.h"
#include "vms_services/ia64/context.h"
#include "vms_services/ia64/executive.h"

enum { FIRST_PRESERVED = 4, LAST_PRESERVED = 7, THREAD_POINTER = 13 };

static unsigned second_entry(unsigned other)
{
    (void)other;
    return 0;
}

static uint64_t argument(struct cpu *cpu, unsigned number)
{
    return as_ia64(cpu)->r[FIRST_STACKED + number];
}

static void set_argument(struct cpu *cpu, unsigned number, uint64_t value)
{
    ia64_set_register(as_ia64(cpu), FIRST_STACKED + number, value);
}

static uint64_t return_address(struct cpu *cpu)
{
    return align_down(as_ia64(cpu)->b[0], BUNDLE_BYTES);
}

static void note_live_state(struct cpu *processor, struct live_state *state)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    struct ia64_register_home home;
    *state = (struct live_state){.sp = cpu->r[IA64_SP]};
    /* The first thread's backing store is in system space, where nothing else is the program's. */
    if ((int64_t)cpu->ar[AR_BSPSTORE] < 0)
        state->dead_registers = (struct range){cpu->ar[AR_BSPSTORE], UINT64_MAX};
    for (unsigned number = FIRST_PRESERVED; number <= LAST_PRESERVED; number++)
        state->registers[state->register_count++] = cpu->r[number];
    state->registers[state->register_count++] = cpu->r[THREAD_POINTER];
    for (int i = 0; i < cpu->stack.dirty && state->register_count < MAX_LIVE_REGISTERS &&
                    ia64_live_register(cpu, FIRST_STACKED + (unsigned)i, &home);
         i++)
        state->registers[state->register_count++] = *home.value;
}

static void give_result(struct cpu *processor, uint64_t value)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    ia64_set_register(cpu, IA64_RESULT, value);
    ia64_pop_frame(cpu);
    ia64_jump(cpu, cpu->b[0]);
}

static void begin_walk(struct frame_cursor *cursor)
{
    const struct ia64_cpu *cpu = as_ia64(cursor->cpu);
    cursor->pc = return_address(cursor->cpu);
    cursor->registers = cpu->stack.dirty - ia64_unpack_frame(cpu->ar[AR_PFS]).locals;
}

static bool is_stacked(struct ia64_place place)
{
    return place.kind == PLACE_REGISTER && place.at >= FIRST_STACKED && place.at < IA64_REGISTERS;
}

/* A compiler keeps both the return address and the caller's frame marker in stacked registers. */
static bool find_shape(const struct frame_cursor *cursor, struct unwinder *unused,
                       struct frame_shape *shape)
{
    const struct cpu *cpu = cursor->cpu;
    const struct ia64_unwinder *unwinder = &ia64_executive_of(cpu)->unwinder;
    struct ia64_frame_rules rules = {0};
    (void)unused;
    if (!unwinder->find(unwinder->context, shape->pc - cpu->type->instruction_bytes, &rules) ||
        !is_stacked(rules.places[ITEM_RETURN_ADDRESS]) || !is_stacked(rules.places[ITEM_PFS]))
        return false;
    shape->ia64.return_register = (uint8_t)rules.places[ITEM_RETURN_ADDRESS].at;
    shape->ia64.pfs_register = (uint8_t)rules.places[ITEM_PFS].at;
    return true;
}

static bool read_stacked(const struct frame_cursor *cursor, unsigned number, uint64_t *value)
{
    struct ia64_cpu *cpu = as_ia64(cursor->cpu);
    int64_t place = cursor->registers + number - FIRST_STACKED;
    struct ia64_register_home home;
    if (place < 0)
        return read_stack(cursor->cpu, &cpu->mmu.tlb,
                          ia64_skip_registers(cpu->ar[AR_BSPSTORE], place), value);
    if (!ia64_live_register(cpu, FIRST_STACKED + (unsigned)place, &home))
        return false;
    *value = *home.value;
    return true;
}

static bool step_out(struct frame_cursor *cursor, const struct frame_shape *shape)
{
    uint64_t pfs;
    if (!read_stacked(cursor, shape->ia64.return_register, &cursor->pc) ||
        !read_stacked(cursor, shape->ia64.pfs_register, &pfs))
        return false;
    cursor->registers -= ia64_unpack_frame(pfs).locals;
    return true;
}

static uint64_t result(struct cpu *cpu)
{
    return as_ia64(cpu)->r[IA64_RESULT];
}

const struct convention ia64_convention = {
    .second_entry = second_entry,
    .argument = argument,
    .set_argument = set_argument,
    .return_address = return_address,
    .note_live_state = note_live_state,
    .give_result = give_result,
    .begin_walk = begin_walk,
    .find_shape = find_shape,
    .step_out = step_out,
    .result = result,
};
