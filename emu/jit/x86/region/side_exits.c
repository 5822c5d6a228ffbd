/* Leaving a region in the middle. Each exit has cold code of its own, which puts every register
 * where other code expects it, makes the constants that were never made, and settles the count. */
#include "emu/jit/x86/region/emitter.h"

void restore_usual(struct emitter *e, struct x86 *code, const struct placement *p, unsigned done,
                   unsigned wanted)
{
    conform(e, code, p, &e->usual, guest_registers(e->g), wanted);
    if (p->has_floats)
        save_floats(e->g->t, code);
    emit_charge(code, p->lag + (int)done);
}

/* A region has many pages, so its links always check their target's. */
struct link *link_from_region(struct emitter *e, struct x86 *code, enum x86_condition how,
                              uint64_t pc)
{
    struct link *link = link_to(e->g->t, code, how, align_down(pc, CODE_WORD_BYTES));
    link->page = NULL;
    return link;
}

static void emit_blame(struct emitter *e, const struct visit *visit)
{
    if (e->g->is_wary)
        return;
    struct culprit *culprit = jit_allocate(e->jit, sizeof *culprit);
    *culprit =
        (struct culprit){.region = e->region, .page = e->g->pages[visit->page], .pc = visit->pc};
    x86_op(e->cold, X86_LEA | X86_64, RAX, x86_absolute(culprit));
    x86_jump(e->cold, AS_CALL, e->jit->thunks.blame);
}

static void leave_at(struct emitter *e, uint64_t pc)
{
    x86_load_constant(e->cold, RAX, pc);
    x86_jump(e->cold, ALWAYS, e->jit->thunks.leave_at);
}

uintptr_t exit_to_dispatcher(struct emitter *e, const struct operation *operation)
{
    uintptr_t start = e->cold->position;
    restore_usual(e, e->cold, &e->now, operation->done, NO_VARIABLE);
    leave_at(e, operation->pc);
    return start;
}

uintptr_t exit_to_plain(struct emitter *e, const struct operation *operation, bool blames)
{
    uintptr_t start = e->cold->position;
    restore_usual(e, e->cold, &e->now, operation->done, NO_VARIABLE);
    if (blames)
        emit_blame(e, operation->visit);
    link_from_region(e, e->cold, ALWAYS, operation->pc)->wants = WANTS_PLAIN;
    return start;
}

static void compare_with(struct x86 *code, struct x86_operand place, uint64_t constant)
{
    if (fits_32_bits(constant)) {
        x86_op_constant(code, X86_CMP | X86_64, place, (int32_t)constant);
    } else {
        x86_load_constant(code, RAX, constant);
        x86_op(code, X86_CMP | X86_64, RAX, place);
    }
}

void emit_guard(struct emitter *e, const struct operation *operation)
{
    compare_with(e->hot, source(e, operation->in[0].variable), operation->in[1].constant);
    x86_jump(e->hot, IF_NOT_EQUAL, exit_to_plain(e, operation, true));
}

static void call_keeping_floats(struct emitter *e, uintptr_t thunk)
{
    if (e->now.has_floats)
        save_floats(e->g->t, e->cold);
    x86_jump(e->cold, AS_CALL, thunk);
    if (e->now.has_floats)
        reload_floats(e->g->t, e->cold);
}

/* One comparison serves for the page and the budget; see struct code_page. */
void emit_gate(struct emitter *e, const struct operation *operation, bool checks_budget)
{
    struct code_page *page = e->g->pages[operation->visit->page];
    x86_op(e->hot, X86_CMP | X86_64, BUDGET, x86_absolute(page->gate));
    x86_jump(e->hot, IF_LESS, e->cold->position);
    x86_op(e->cold, X86_LEA | X86_64, RAX, x86_absolute(page));
    call_keeping_floats(e, e->jit->thunks.open_gate);
    if (checks_budget) {
        uintptr_t moved = x86_jump(e->cold, IF_NOT_EQUAL, 0);
        x86_op_constant(e->cold, X86_CMP | X86_64, x86_direct(BUDGET), LONGEST_RUN);
        x86_jump(e->cold, IF_NOT_LESS, e->hot->position);
        x86_land(e->cold, moved);
        exit_to_dispatcher(e, operation);
        return;
    }
    x86_jump(e->cold, IF_EQUAL, e->hot->position);
    restore_usual(e, e->cold, &e->now, operation->done, NO_VARIABLE);
    emit_blame(e, operation->visit);
    leave_at(e, operation->pc);
}

/* In a loop the whole run is charged in advance, and the lag is then below zero. Each later trip
 * subtracts just its own length, and the sign tells whether there is enough left. */
void emit_budget_check(struct emitter *e, const struct operation *operation)
{
    int needed = e->now.lag + (int)operation->done + REGION_RUN;
    x86_op_constant(e->hot, (operation->charges ? X86_SUB : X86_CMP) | X86_64, x86_direct(BUDGET),
                    needed);
    if (operation->charges)
        e->now.lag -= needed;
    x86_jump(e->hot, IF_LESS, e->cold->position);
    call_keeping_floats(e, e->jit->thunks.extend_stay);
    x86_jump(e->cold, IF_EQUAL, e->hot->position);
    exit_to_dispatcher(e, operation);
}

uintptr_t emit_return_entry(struct emitter *e, const struct node *node)
{
    const struct operation entry = {.pc = node->visit->pc, .visit = node->visit};
    uintptr_t start = e->hot->position;
    e->now = e->usual;
    if (!is_fixed_code(e->jit, e->g->t->variant, entry.pc))
        emit_gate(e, &entry, true);
    if (node->assumes_link) {
        compare_with(e->hot, register_place(e->g->t, e->jit->front_end.link_register), entry.pc);
        x86_jump(e->hot, IF_NOT_EQUAL, exit_to_plain(e, &entry, true));
    }
    x86_jump(e->hot, ALWAYS, e->labels[node->order].position);
    return start;
}
