/* The report on a process that a signal ends under Linux, in the form that `faultline run` uses. */
#include <inttypes.h>

#include "emu/linux/program.h"
#include "emu/machine/call_stack.h"
#include "emu/machine/report_parts.h"
#include "host/allocate.h"
#include "vms_services/linux/signal_state.h"

/* Enough for a stack of 16 MB, twice Linux's usual limit, in the smallest frames. */
enum { MAX_CALLS = 1 << 20 };
/* How far below its stack pointer a function probes, and how far one frame may take that. */
#define PROBE_REACH BIT(16)
#define LARGEST_FRAME BIT(30)

struct crash_scene {
    struct linux_program *program;
    struct machine *machine;
    struct space *space; /* NULL unless it runs the program */
    struct user_frame frame;
    uint64_t page_bytes;
    FILE *out;
};

static const char *signal_title(int signal)
{
    switch (signal) {
    case LINUX_SIGILL: return "SIGILL, illegal instruction";
    case LINUX_SIGTRAP: return "SIGTRAP, breakpoint or trap";
    case LINUX_SIGABRT: return "SIGABRT, abort";
    case LINUX_SIGFPE: return "SIGFPE, arithmetic trap";
    case LINUX_SIGBUS: return "SIGBUS, bus error";
    case LINUX_SIGSEGV: return "SIGSEGV, segmentation fault";
    default: return NULL;
    }
}

bool linux_is_crash(int signal)
{
    return signal_title(signal) != NULL;
}

static void print_calls(const struct crash_scene *scene, uint64_t pc)
{
    uint64_t *pcs = must_allocate((1 + MAX_CALLS) * sizeof *pcs);
    pcs[0] = pc;
    size_t count = 1 + linux_program_callers(scene->program, scene->frame, pcs + 1, MAX_CALLS);
    call_stack_print(scene->machine, scene->out, pcs, count);
    free(pcs);
}

static bool is_present(const struct crash_scene *scene, uint64_t va)
{
    uint64_t pa;
    return scene->machine->processor->locate(scene->machine->cpu, va, &pa);
}

/* The reference is at the stack pointer, or is a probe that has gone ahead of it page by page. */
static bool is_stack_overflow(const struct crash_scene *scene, const struct mmu_fault *fault)
{
    uint64_t sp = scene->frame.registers[scene->program->processor->stack_register];
    if (fault->access == MMU_FETCH || fault->va < PROBE_REACH || fault->va >= sp + PAGE_BYTES)
        return false;
    if (fault->va + PROBE_REACH >= sp)
        return fault->va < sp || !is_present(scene, sp);
    if (sp - fault->va >= LARGEST_FRAME)
        return false;
    for (uint64_t va = fault->va + PAGE_BYTES; va < sp; va += PAGE_BYTES)
        if (!is_present(scene, va))
            return false;
    return true;
}

/* The register stack engine stores each register just where its backing store ends. */
static bool is_register_stack_overflow(const struct crash_scene *scene,
                                       const struct mmu_fault *fault)
{
    return fault->access == MMU_WRITE && fault->va != 0 && fault->va == scene->frame.register_stack;
}

static void print_cause(const struct crash_scene *scene, const struct refusal *refusal,
                        enum page_presence presence)
{
    const struct mmu_fault *fault = &refusal->record.fault;
    if (refusal->signal != LINUX_SIGSEGV)
        return;
    if (is_register_stack_overflow(scene, fault))
        fprintf(scene->out,
                "The cause is a stack overflow: this thread's register stack ends below %016" PRIX64
                " and cannot grow.\n",
                fault->va);
    else if (!is_stack_overflow(scene, fault))
        report_plain_cause(scene->machine, scene->out, fault, presence);
    else if (scene->space && presence == PAGE_NEVER_MAPPED && fault->va < scene->space->first_sp)
        fprintf(scene->out,
                "The cause is a stack overflow: the stack has reached %s, and Linux lets it grow "
                "no more.\n",
                size_text(align_up(scene->space->first_sp - fault->va, scene->page_bytes) -
                          scene->page_bytes)
                    .text);
    else
        fprintf(scene->out,
                "The cause is a stack overflow: this thread's stack ends above %016" PRIX64
                " and cannot grow.\n",
                fault->va);
}

static void print_reference(const struct crash_scene *scene, const struct refusal *refusal)
{
    const struct mmu_fault *fault = &refusal->record.fault;
    const struct vms_pages_story *story =
        scene->space ? story_of(&scene->space->story, fault->va) : NULL;
    enum page_presence presence = story ? PAGE_UNMAPPED : PAGE_NEVER_MAPPED;
    FILE *out = scene->out;
    print_cause(scene, refusal, refusal->is_mapped ? PAGE_MAPPED : presence);
    report_reference(scene->machine, out, fault);
    fprintf(out, "The page at %016" PRIX64 " ", align_down(fault->va, scene->page_bytes));
    if (refusal->signal == LINUX_SIGBUS)
        fputs("is mapped, but Linux has nothing to fill it with, as past the end of a file.\n",
              out);
    else if (refusal->is_mapped)
        fprintf(out, "is mapped, but its protection allows no %s.\n",
                mmu_access_name(fault->access));
    else
        fputs(story ? "no longer exists.\n" : "does not exist.\n", out);
    if (refusal->is_mapped)
        report_variable(scene->machine, out, fault->va);
    if (story)
        report_deeds(scene->machine, out, story);
}

static void print_report(const struct crash_scene *scene, int signal, const struct refusal *refusal)
{
    struct machine *machine = scene->machine;
    FILE *out = scene->out;
    /* A trap or a system call leaves the PC after its instruction. */
    uint64_t pc = scene->frame.pc -
                  (refusal || scene->frame.is_at_cause ? 0 : machine->cpu->type->instruction_bytes);
    fprintf(out, "Linux ends %s with %s, at PC=%016" PRIX64 "\n",
            scene->space ? "a process" : "another program", signal_title(signal), pc);
    if (refusal)
        fprintf(out, "  It would not resolve a %s of %016" PRIX64 ": %s.\n",
                mmu_access_name(refusal->record.fault.access), refusal->record.fault.va,
                mmu_fault_name(refusal->record.fault.kind));
    if (signal != LINUX_SIGABRT) {
        fprintf(out, "  %016" PRIX64 ": ", pc);
        if (!machine->processor->print_instruction(machine, out, pc))
            fputs("no instruction is there", out);
        fputc('\n', out);
    }
    if (scene->space)
        print_calls(scene, pc);
    if (refusal)
        print_reference(scene, refusal);
}

void linux_report_crash(struct linux_program *program, struct space *space, int signal,
                        const struct refusal *refusal, FILE *out)
{
    struct machine *machine = program->machine;
    struct crash_scene scene = {.program = program,
                                .machine = machine,
                                .space = space && space->runs_program ? space : NULL,
                                .page_bytes = program->processor->page_bytes(machine),
                                .out = out};
    if (!program->processor->signalled_frame(machine, &scene.frame))
        return;
    /* A handler may have dealt with that fault long ago. */
    if (refusal && (refusal->signal != signal || refusal->record.pc != scene.frame.pc))
        refusal = NULL;
    if (scene.space)
        linux_program_select(program, space);

    /* Reports use the machine's symbols, which are otherwise the kernel's. */
    const struct symbols kernel_symbols = machine->symbols;
    machine->symbols = scene.space ? program->symbols : (struct symbols){0};
    print_report(&scene, signal, refusal);
    if (scene.space)
        program->symbols = machine->symbols;
    else
        symbols_close(&machine->symbols);
    machine->symbols = kernel_symbols;
}
