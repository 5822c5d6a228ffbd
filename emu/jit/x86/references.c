/* The code of the checks that checks.h describes, and its use in blocks. Each check destroys RAX,
 * and leaves its result in the site's register or else jumps to its miss path.
 *
 * Both range checks rotate the offset right by the logarithm of the size. The low bits of a
 * misaligned offset become its highest, so one comparison tests range and alignment together. */
#include "emu/jit/x86/emit.h"

/* For the watch bytes of a frame and the next, read as one word; see UNDO_OVERHANG. */
enum { WATCHED_PAIR = WATCHED | WATCHED_FROM_THE_START << 8 };
/* More than the longest probe, and the eight bytes that the encoder may write beyond its end. */
enum { PROBE_BUFFER_BYTES = 128 };
enum { ENTRY_SCALE = 3 };

/* Puts the index of `address` in the site's register, and returns the page map's entry less the
 * offset of its array. A variant with the direct map has no register for the page map. */
static struct x86_operand emit_map_entry(const struct jit *jit, struct x86 *code,
                                         const struct check_site *site, enum x86_register address)
{
    unsigned variant = site->culprit.page->variant;
    enum x86_register index = site->result;
    if (jit->options.host_features & HOST_BIT_COUNTS && !has_direct_map(jit, variant)) {
        x86_vex(code, X86_BEXTR, index, WINDOW, x86_direct(address));
    } else {
        x86_move(code, index, x86_direct(address));
        x86_shift(code, X86_SHR, x86_direct(index), PAGE_SHIFT);
        x86_op(code, X86_MOVZXW, index, x86_direct(index));
    }
    if (!has_direct_map(jit, variant))
        return x86_indexed(WINDOW, index, ENTRY_SCALE, 0);
    x86_shift(code, X86_SHL, x86_direct(index), ENTRY_SCALE);
    x86_op(code, X86_ADD | X86_64, index, x86_absolute(&jit->map_windows[variant]));
    return x86_at(index, 0);
}

/* The group's first address chooses the entry, and its last must lie in that entry's page. */
static void emit_probe(const struct jit *jit, struct x86 *code, const struct check_site *site)
{
    const struct group *group = &site->group;
    bool is_from_base = group->low == 0 && group->base.kind == X86_REGISTER;
    if (!is_from_base)
        load_address(code, RAX, group->base, group->low);
    enum x86_register first = is_from_base ? group->base.base : RAX;
    struct x86_operand entry = emit_map_entry(jit, code, site, first);
    load_address(code, RAX, x86_direct(first), group->high - group->low);
    entry.displacement = group->accesses & BIT(MMU_WRITE) ? MAP_WRITE_TAGS : MAP_READ_TAGS;
    x86_op(code, X86_SUB | X86_64, RAX, entry);
    x86_test_rax(code, -(1 << PAGE_SHIFT) | ((1 << group->size_log) - 1));
    x86_jump(code, IF_NOT_EQUAL, site->miss);
    entry.displacement = MAP_OFFSETS;
    x86_move(code, site->result, entry);
}

static void emit_span_check(const struct jit *jit, struct x86 *code, const struct check_site *site)
{
    /* Emitting the probe, only to write over it, measures the room that it would need later. */
    emit_probe(jit, code, site);
    uintptr_t end = code->position;
    code->position = site->start;
    x86_move(code, RAX, site->group.base);
    x86_op(code, X86_SUB | X86_64, RAX, x86_absolute(&site->span->start));
    x86_shift(code, X86_ROR, x86_direct(RAX), (int)site->group.size_log);
    x86_op(code, X86_CMP | X86_64, RAX, x86_absolute(&site->span->limit));
    x86_jump(code, IF_NOT_BELOW, site->miss);
    x86_move(code, site->result, x86_absolute(&site->span->host_offset));
    x86_pad(code, end);
}

/* It is encoded in a buffer, since in place the encoder would damage the code that follows. A
 * direct check has no room for a probe, and becomes a jump to one. */
void rewrite_as_probe(struct jit *jit, struct check_site *site)
{
    uint8_t buffer[PROBE_BUFFER_BYTES];
    struct x86 code = {.position = site->start,
                       .to_writable = (ptrdiff_t)((uintptr_t)buffer - site->start)};
    if (site->kind == CHECK_SPAN) {
        emit_probe(jit, &code, site);
    } else if (jit_memory_has_room(jit)) {
        x86_jump(&code, ALWAYS, jit->cold.position);
        emit_probe(jit, &jit->cold, site);
        x86_jump(&jit->cold, ALWAYS, site->end);
    } else {
        return;
    }
    site->kind = CHECK_PROBE;
    x86_pad(&code, site->end);
    memcpy((uint8_t *)site->start + jit->hot.to_writable, buffer, site->end - site->start);
}

void emit_watch_test(const struct jit *jit, struct x86 *code, unsigned size_log, bool may_cross,
                     uintptr_t watched)
{
    x86_shift(code, X86_SHR, x86_direct(RAX), PAGE_SHIFT - (int)size_log);
    x86_op(code, X86_ADD | X86_64, RAX, x86_absolute(&jit->watch_map));
    if (may_cross)
        x86_op_constant(code, X86_TEST | X86_66, x86_at(RAX, 0), WATCHED_PAIR);
    else
        x86_op_constant(code, X86_TEST | X86_BYTE, x86_at(RAX, 0), WATCHED);
    x86_jump(code, IF_NOT_EQUAL, watched);
}

/* The TLB is not consulted, so a store must see for itself whether its frame is watched. */
static void emit_direct_check(const struct jit *jit, struct x86 *code,
                              const struct check_site *site)
{
    const struct group *group = &site->group;
    const uint64_t *limit = &jit->direct_limits[group->size_log];
    enum x86_register base = in_register(code, (struct value){.place = group->base}, RAX);
    x86_op(code, X86_LEA | X86_64, RAX, x86_indexed(WINDOW, base, 0, group->low));
    x86_shift(code, X86_ROR, x86_direct(RAX), (int)group->size_log);
    if (fits_32_bits(*limit))
        x86_op_constant(code, X86_CMP | X86_64, x86_direct(RAX), (int32_t)*limit);
    else
        x86_op(code, X86_CMP | X86_64, RAX, x86_absolute(limit));
    x86_jump(code, IF_NOT_BELOW, site->miss);
    if (group->accesses & BIT(MMU_WRITE))
        emit_watch_test(jit, code, group->size_log, group->high != group->low, site->miss);
    x86_move(code, site->result, x86_absolute(&jit->direct_offset));
}

void emit_check(const struct jit *jit, struct x86 *code, struct check_site *site)
{
    site->start = code->position;
    switch (site->kind) {
    case CHECK_PROBE: emit_probe(jit, code, site); break;
    case CHECK_SPAN: emit_span_check(jit, code, site); break;
    case CHECK_DIRECT: emit_direct_check(jit, code, site); break;
    case CHECK_PAGE:
        x86_move(code, site->result, x86_absolute(&site->cell->value));
        x86_op(code, X86_TEST | X86_64, site->result, x86_direct(site->result));
        x86_jump(code, IF_EQUAL, site->miss);
        break;
    }
    site->end = code->position;
}

void emit_miss_call(struct jit *jit, const struct check_site *site)
{
    struct x86 *code = &jit->cold;
    if (site->kind == CHECK_PAGE)
        x86_load_constant(code, RAX, site->cell->va);
    else
        load_address(code, RAX, site->group.base, site->group.low);
    x86_push(code, RAX);
    x86_op(code, X86_LEA | X86_64, RAX, x86_absolute(site));
    x86_jump(code, AS_CALL, jit->thunks.check_missed);
    x86_move(code, site->result, x86_direct(RAX));
}

/* Returns the group's cell, or NO_GROUP if the reference is alone. */
static int check_new_group(struct translator *t)
{
    int cell;
    struct group group = form_group(t, &cell);
    struct check_site *site = add_check_site(t->jit, t->page, t->pc, &group);
    uintptr_t failed = cell == NO_GROUP ? slow_path(t) : plain_path(t);
    site->miss = t->cold->position;
    save_floats(t, t->cold);
    emit_miss_call(t->jit, site);
    reload_floats(t, t->cold);
    x86_jump(t->cold, IF_NOT_EQUAL, failed);
    emit_check(t->jit, t->hot, site);
    x86_jump(t->cold, ALWAYS, site->end);
    if (cell != NO_GROUP)
        x86_op(t->hot, X86_STORE | X86_64, RCX, x86_absolute(&t->jit->group_offsets[cell]));
    return cell;
}

void emit_reference_check(struct translator *t)
{
    int cell = t->code[t->index].group;
    if (cell == NO_GROUP)
        cell = check_new_group(t);
    else if (t->group_in_rcx != cell)
        x86_move(t->hot, RCX, x86_absolute(&t->jit->group_offsets[cell]));
    t->next_group_in_rcx = cell;
}
