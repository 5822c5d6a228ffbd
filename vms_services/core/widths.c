#include "vms_services/core/widths.h"

#include <inttypes.h>

#include "firmware/image/image.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"

enum { QUADWORD = 8, MOST_FRAMES = 32 };

struct search {
    struct variable_scope scope;
    uint64_t va;
    unsigned frames;
    enum variable_kind kind;
};

static bool search_frame(void *context, const struct vms_call_frame *frame)
{
    struct search *search = context;
    search->scope.pc = frame->pc - 1 - search->scope.distance; /* in the call, not after it */
    search->scope.entry_sp = frame->entry_sp;
    search->kind = variable_kind_at(&search->scope, search->va);
    return search->kind == VARIABLE_NOT_FOUND && ++search->frames < MOST_FRAMES;
}

enum variable_kind widths_look_up(struct vms_process *process, uint64_t va)
{
    if (process->abi != &vms_default_abi || !is_aligned(va, QUADWORD))
        return VARIABLE_LONGWORD;
    const struct image *file = process->program->file;
    struct search search = {.va = va, .kind = VARIABLE_NOT_FOUND};
    if (!file || !file->elf)
        return search.kind;
    search.scope = (struct variable_scope){.dwarf = dwarf_begin_elf(file->elf, DWARF_C_READ, NULL),
                                           .distance = file->distance};
    if (search.scope.dwarf)
        process->architecture->caller.backtrace(process->cpu, search_frame, &search);
    dwarf_end(search.scope.dwarf);
    return search.kind;
}

bool widths_must_clear_top(struct vms_process *process, uint64_t va)
{
    uint32_t top = 0;
    guest_peek(process, va + sizeof top, &top, sizeof top);
    return top != 0 && widths_look_up(process, va) == VARIABLE_WIDENED;
}

void widths_complain(struct vms_process *process, uint64_t va, const char *complaint)
{
    fprintf(process->messages,
            "faultline: at %#" PRIx64 ", %s; for 32-bit longs and pointers, compile with "
            "--abi vms\n",
            va, complaint);
}
