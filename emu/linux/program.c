#include "emu/linux/program.h"

#include <elf.h>

enum { MAX_START_WORDS = 1 << 16, MAX_LIBRARY_DEPTH = 32 };

static bool read_quadword(void *machine, uint64_t va, uint64_t *value)
{
    return machine_peek(machine, va, value, sizeof *value);
}

bool linux_program_open(struct linux_program *program, struct machine *machine,
                        const char *host_path, const char *guest_path)
{
    const struct linux_processor *processor = linux_processor_for(machine);
    struct error ignored;
    *program = (struct linux_program){
        .machine = machine,
        .processor = processor,
        .guest_path = guest_path,
        .symbols.image = &program->image,
        .unwinder = {.image = &program->image,
                     .register_count = processor->register_count,
                     .stack_register = processor->stack_register,
                     .read = read_quadword,
                     .context = machine},
    };
    return image_open_as(&program->image, IMAGE_PROGRAM, host_path, &ignored);
}

void linux_program_close(struct linux_program *program)
{
    unwinder_close(&program->unwinder);
    symbols_close(&program->symbols);
    image_close(&program->image);
}

/* A new stack holds argc, two lists of pointers that each end with 0, and the auxiliary vector. */
static uint64_t auxiliary_value(struct machine *machine, uint64_t sp, uint64_t wanted)
{
    const uint64_t word = sizeof(uint64_t), end = sp + MAX_START_WORDS * word;
    uint64_t va = sp + word;
    for (unsigned lists = 0; lists < 2 && va < end; va += word)
        lists += linux_word(machine, va) == 0;
    for (; va < end && linux_word(machine, va) != AT_NULL; va += 2 * word)
        if (linux_word(machine, va) == wanted)
            return linux_word(machine, va + word);
    return 0;
}

static bool holds_text(struct machine *machine, uint64_t va, const char *text)
{
    char found[64];
    size_t size = strlen(text) + 1;
    return size <= sizeof found && machine_peek(machine, va, found, size) &&
           memcmp(found, text, size) == 0;
}

void linux_program_note_exec(struct linux_program *program, struct space *space, uint64_t sp)
{
    struct machine *machine = program->machine;
    const struct image *image = &program->image;
    uint64_t path = auxiliary_value(machine, sp, AT_EXECFN);
    uint64_t page = program->processor->page_bytes(machine);
    space->first_sp = sp;
    space->distance = auxiliary_value(machine, sp, AT_ENTRY) - (image->entry - image->distance);
    /* A test that starts itself again may well do it by the second name. */
    space->runs_program =
        holds_text(machine, path, program->guest_path) ||
        (holds_text(machine, path, "/proc/self/exe") &&
         (image->is_movable ? space->distance % PAGE_BYTES : space->distance) == 0);
    if (!space->runs_program)
        return;
    linux_program_select(program, space);
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *segment = &image->segments[i];
        const struct range pages = {.start = align_down(segment->va, page),
                                    .end = align_up(segment->va + segment->length, page)};
        if (pages.start < pages.end)
            story_enter(&space->story, DEED_CREATED, pages, (struct vms_deed){.name = "execve"});
    }
}

void linux_program_select(struct linux_program *program, const struct space *space)
{
    image_move(&program->image, space->distance - program->image.distance);
}

size_t linux_program_callers(struct linux_program *program, struct user_frame frame, uint64_t *pcs,
                             size_t room)
{
    size_t count = 0;
    while (count < room && program->processor->step_out(program, &frame))
        pcs[count++] = frame.pc - program->machine->cpu->type->instruction_bytes;
    return count;
}

struct vms_deed linux_program_deed(struct linux_program *program, const char *call,
                                   const struct user_frame *frame)
{
    uint64_t pcs[1 + MAX_LIBRARY_DEPTH] = {frame->pc -
                                           program->machine->cpu->type->instruction_bytes};
    size_t count = 1 + linux_program_callers(program, *frame, pcs + 1, MAX_LIBRARY_DEPTH);
    for (size_t i = 0; i < count; i++)
        if (symbols_is_users(&program->symbols, pcs[i]))
            return (struct vms_deed){.name = call, .pc = pcs[i], .callee = i > 0 ? pcs[i - 1] : 0};
    /* With no lines to go by, the caller of the C library's stub says more than the stub. */
    return (struct vms_deed){.name = call, .pc = pcs[count > 1]};
}
