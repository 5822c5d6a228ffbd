/* The x86-64 code for a region's loads and stores, and for their checks. */
#include "emu/jit/x86/region/emitter.h"

enum { QUADWORD_BYTES = 8, NEAR_BASE = 128 };

/* RAM in the direct map needs no check to be read, and only its watch byte to be written. */
static void emit_direct_page(struct emitter *e, const struct operation *operation,
                             enum x86_register host)
{
    uint64_t va = (uint64_t)operation->check->low;
    if (operation->check->accesses & BIT(MMU_WRITE)) {
        uint64_t frame = (va - e->jit->front_end.direct_map.base) / PAGE_BYTES;
        uintptr_t failed = exit_to_plain(e, operation, operation->check->members > 1);
        x86_load_constant(e->hot, RAX, e->jit->watch_map + frame);
        x86_op_constant(e->hot, X86_TEST | X86_BYTE, x86_at(RAX, 0), WATCHED);
        x86_jump(e->hot, IF_NOT_EQUAL, failed);
    }
    x86_load_constant(e->hot, host,
                      (operation->check->gives_offset ? 0 : va) + e->jit->direct_offset);
}

/* The test of alignment is on the first address, so that is rounded down to suit the anchor. */
static struct group group_of(const struct check *check, enum x86_register base)
{
    if (!check->root)
        return (struct group){.accesses = check->accesses,
                              .members = check->members + check->is_hoisted};
    uint64_t size = BIT(check->size_log);
    int64_t low = check->anchor - (int64_t)align_up((uint64_t)(check->anchor - check->low), size);
    /* Starting at the base itself saves an instruction. */
    if (check->members > 1 && low > 0 && low <= NEAR_BASE && is_aligned((uint64_t)low, size))
        low = 0;
    return (struct group){
        .base = x86_direct(base),
        .low = low,
        .high = low + (int64_t)align_down((uint64_t)(check->high - low), size),
        .size_log = check->size_log,
        .accesses = check->accesses,
        .members = check->members + check->is_hoisted,
    };
}

static void emit_site(struct emitter *e, const struct operation *operation, struct check_site *site)
{
    site->miss = e->cold->position;
    if (e->now.has_floats)
        save_floats(e->g->t, e->cold);
    emit_miss_call(e->jit, site);
    if (e->now.has_floats)
        reload_floats(e->g->t, e->cold);
    uintptr_t back = x86_jump(e->cold, IF_EQUAL, 0);
    exit_to_plain(e, operation, false);
    emit_check(e->jit, e->hot, site);
    x86_land(e->hot, back);
}

void emit_region_check(struct emitter *e, const struct operation *operation)
{
    const struct check *check = operation->check;
    enum x86_register base = check->root ? source_register(e, operation->in[0].variable) : RAX;
    enum x86_register host = separate_register(e, operation);
    if (!check->root && is_direct_ram(e->jit, e->g->t->variant, (uint64_t)check->low)) {
        emit_direct_page(e, operation, host);
    } else {
        struct group group = group_of(check, base);
        struct check_site *site = add_check_site(e->jit, e->g->pages[operation->visit->page],
                                                 operation->visit->pc, &group);
        site->result = host;
        site->culprit.region = e->region;
        if (!check->root)
            use_page_cell(e->jit, site, (uint64_t)check->low, check->gives_offset);
        else if (check->is_in_table || (e->node->loop && e->node->loop->resident))
            use_span(e->jit, site);
        emit_site(e, operation, site);
    }
    set_result(e, operation, host);
}

/* The host address. It may be built on RAX. */
static struct x86_operand host_address(struct emitter *e, const struct operation *operation)
{
    struct x86_operand offset = source(e, operation->in[1].variable);
    if (!has_operand(operation, 0))
        return x86_at(in_register(e->hot, (struct value){.place = offset}, RAX),
                      operation->displacement);
    struct x86_operand base = source(e, operation->in[0].variable);
    int32_t displacement = operation->displacement;
    if (operation->is_rounded) {
        load_address(e->hot, RAX, base, displacement);
        x86_op_constant(e->hot, X86_AND | X86_64, x86_direct(RAX), -QUADWORD_BYTES);
        base = x86_direct(RAX);
        displacement = 0;
    }
    enum x86_register first = in_register(e->hot, (struct value){.place = base}, RAX);
    if (offset.kind == X86_REGISTER || first != RAX)
        return x86_indexed(in_register(e->hot, (struct value){.place = offset}, RAX), first, 0,
                           displacement);
    x86_op(e->hot, X86_ADD | X86_64, RAX, offset);
    return x86_at(RAX, displacement);
}

void emit_load(struct emitter *e, const struct operation *operation)
{
    struct x86_operand address = host_address(e, operation);
    enum x86_register host = target_register(e, operation);
    x86_op(e->hot, x86_extending_load(operation->size_log, operation->is_signed), host, address);
    set_result(e, operation, host);
}

void emit_store(struct emitter *e, const struct operation *operation)
{
    static const unsigned sizes[REFERENCE_SIZES] = {X86_BYTE, X86_66, X86_32, X86_64};
    unsigned size = sizes[operation->size_log], variable = operation->in[2].variable;
    struct x86_operand address = host_address(e, operation);
    if (variable == NO_VARIABLE) {
        x86_store_constant(e->hot, size, address, (int32_t)operation->in[2].constant);
        return;
    }
    enum x86_register value =
        address.base == RAX || address.index == RAX
            ? source_register(e, variable)
            : in_register(e->hot, (struct value){.place = source(e, variable)}, RAX);
    x86_op(e->hot, size == X86_BYTE ? X86_STOREB : X86_STORE | size, value, address);
}
