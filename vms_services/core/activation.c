#include "vms_services/core/activation.h"

#include <elf.h>
#include <inttypes.h>

#include "host/allocate.h"
#include "sdk/include/prtdef.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/native/binding.h"

#define MAX_IMAGE_BYTES MAX_PAGE_FILE_BYTES
#define INNER_STACK_BYTES BIT(16)
#define USER_STACK_BYTES MIN_STACK_LIMIT

static bool create(struct vms_process *process, struct range range,
                   const struct vms_attributes *pages)
{
    vms_status status = space_create(process, range, pages);
    if (!vms_succeeded(status))
        vms_fail(process, "the image and its stacks do not fit in --page-file-quota");
    return vms_succeeded(status);
}

bool vms_create_wired(struct vms_process *process, struct range range, unsigned protection)
{
    struct vms_attributes pages = demand_zero_pages(MODE_KERNEL);
    pages.protection = protection;
    pages.locks = LOCK_EXECUTIVE;
    return create(process, range, &pages) && vms_succeeded(pager_load(process, range, MMU_WRITE));
}

/* A native process has the run-time image above them. */
static uint64_t top_of_stacks(const struct vms_process *process)
{
    return (process->abi == &vms_native_abi ? RUNTIME_BASE : P2_START) - PAGE_BYTES;
}

uint64_t vms_stack_floor(const struct vms_process *process)
{
    uint64_t top = top_of_stacks(process) - MODE_USER * (INNER_STACK_BYTES + PAGE_BYTES);
    return max_u64(top - vms_stack_limit(process), P1_START);
}

/* From the top of P1 down, each stack with a missing page below it. */
static bool create_stacks(struct vms_process *process, uint64_t stack[MODE_COUNT])
{
    uint64_t top = top_of_stacks(process);
    for (enum mmu_mode mode = MODE_KERNEL; mode < MODE_COUNT; mode++) {
        struct range range = {top - (mode == MODE_USER ? USER_STACK_BYTES : INNER_STACK_BYTES),
                              top};
        struct vms_attributes pages = demand_zero_pages(mode);
        if (mode == MODE_KERNEL ? !vms_create_wired(process, range, PRT$C_KW)
                                : !create(process, range, &pages))
            return false;
        stack[mode] = top;
        top = range.start - PAGE_BYTES;
    }
    return true;
}

static struct range pages_of(const struct vms_segment *segment)
{
    return (struct range){align_down(segment->range.start, PAGE_BYTES),
                          align_up(segment->range.end, PAGE_BYTES)};
}

static bool check_placement(struct vms_process *process, const struct vms_image *image)
{
    const struct range stacks = {P1_START, top_of_stacks(process) + PAGE_BYTES};
    uint64_t total = 0;
    for (const struct vms_segment *segment = image->segments;
         segment < image->segments + image->segment_count; segment++) {
        struct range range = segment->range;
        total += min_u64(range_length(range), MAX_IMAGE_BYTES + 1);
        if (total > MAX_IMAGE_BYTES)
            vms_fail(process, "its segments are too large: the limit is %" PRIu64 " GB",
                     MAX_IMAGE_BYTES >> 30);
        else if (!regions_is_usable(&process->regions, range) ||
                 !range_is_empty(range_overlap(range, stacks)))
            vms_fail(process,
                     "the segment from %" PRIX64 " to %" PRIX64 " does not fit in P0 or P2",
                     range.start, range.end);
    }
    return process->ending.kind == VMS_RUNNING;
}

/* A page shows the file until it is written. The view stops where the segment does, so that the
 * rest of the last page is zeros. */
static bool map_segment(struct vms_process *process, const struct vms_segment *segment)
{
    struct vms_system *system = process->system;
    const struct vms_view_request view = {.descriptor = segment->descriptor,
                                          .start = segment->file_offset % PAGE_BYTES,
                                          .limit = segment->file_offset + segment->contents_length};
    struct vms_attributes pages = demand_zero_pages(MODE_USER);
    pages.copies_on_write = true;
    pages.section_va = segment->range.start - (segment->file_offset - view.start);
    pages.section = section_for_view(&system->sections, &system->store, &view);
    if (!pages.section) {
        vms_fail(process, "too many sections of files are mapped");
        return false;
    }
    bool is_mapped = create(process, pages_of(segment), &pages);
    section_release(&system->sections, &system->store, pages.section);
    return is_mapped;
}

static bool load_segments(struct vms_process *process, const struct vms_image *image)
{
    const struct vms_segment *end = image->segments + image->segment_count;
    struct vms_attributes pages = demand_zero_pages(MODE_USER);
    if (process == process->system->first)
        store_reserve(&process->system->store, &process->space.private_pages,
                      pages_of(image->segments).start);
    for (const struct vms_segment *segment = image->segments; segment < end; segment++)
        if (segment->is_paged ? !map_segment(process, segment)
                              : !create(process, pages_of(segment), &pages))
            return false;
    for (const struct vms_segment *segment = image->segments; segment < end; segment++)
        if (!segment->is_paged && !guest_write_as(process, MODE_USER, segment->range.start,
                                                  segment->contents, segment->contents_length))
            return false;
    if (image->binding && !binding_write(image->binding, process)) {
        vms_fail(process, "its sections cannot be read");
        return false;
    }
    /* Writable segments go last, so that a page shared by both kinds can be written. */
    for (unsigned writable = 0; writable <= 1; writable++)
        for (const struct vms_segment *segment = image->segments; segment < end; segment++)
            if (segment->is_writable == writable)
                space_change(process, pages_of(segment), space_set_protection,
                             writable ? PRT$C_UW : PRT$C_UR);
    if (image->binding)
        binding_protect(image->binding, process);
    process->linux_state.memory.break_start = process->linux_state.memory.break_end =
        align_up(image->program_end, PAGE_BYTES);
    return true;
}

struct stack_builder {
    struct vms_process *process;
    uint64_t sp;
    uint64_t *words;
    size_t count;
    bool has_overflowed;
};

static uint64_t push(struct stack_builder *builder, const void *data, size_t length)
{
    builder->sp -= length;
    builder->has_overflowed |=
        !guest_write_as(builder->process, MODE_USER, builder->sp, data, length);
    return builder->sp;
}

static void add_word(struct stack_builder *builder, uint64_t word)
{
    builder->words = must_grow(builder->words, builder->count, sizeof word);
    builder->words[builder->count++] = word;
}

uint64_t vms_argument_bytes(char *const *strings)
{
    uint64_t bytes = 0;
    for (; *strings; strings++)
        bytes += sizeof(uint64_t) + strlen(*strings) + 1;
    return bytes;
}

static void add_strings(struct stack_builder *builder, char *const *strings)
{
    for (; *strings; strings++)
        add_word(builder, push(builder, *strings, strlen(*strings) + 1));
    add_word(builder, 0);
}

/* The layout that a Linux C library starts from: argc, argv, envp and the auxiliary vector. */
static bool push_arguments(struct vms_process *process, const struct vms_image *image, uint64_t *sp)
{
    struct stack_builder builder = {.process = process, .sp = *sp};
    add_word(&builder, 0);
    add_strings(&builder, image->arguments);
    builder.words[0] = builder.count - 2;
    add_strings(&builder, image->environment);

    const uint64_t seed[] = {linux_random(process), linux_random(process)};
    const uint64_t auxiliary[][2] = {
        {AT_PHDR, image->headers_va},
        {AT_PHENT, sizeof(Elf64_Phdr)},
        {AT_PHNUM, image->header_count},
        {AT_PAGESZ, PAGE_BYTES},
        {AT_ENTRY, image->program_entry},
        {AT_UID, LINUX_USER_ID},
        {AT_EUID, LINUX_USER_ID},
        {AT_GID, LINUX_USER_ID},
        {AT_EGID, LINUX_USER_ID},
        {AT_SECURE, 0},
        {AT_CLKTCK, LINUX_TICKS_PER_SECOND},
        {AT_RANDOM, push(&builder, seed, sizeof seed)},
        {AT_BASE, image->loader_base},
        {AT_NULL, 0},
    };
    _Static_assert(sizeof auxiliary <= sizeof process->auxiliary_vector, "it must fit");
    size_t first_word = builder.count;
    for (size_t i = 0; i < COUNT_OF(auxiliary); i++) {
        if (auxiliary[i][0] == AT_BASE && !image->loader_base)
            continue;
        add_word(&builder, auxiliary[i][0]);
        add_word(&builder, auxiliary[i][1]);
    }
    process->auxiliary_words = builder.count - first_word;
    memcpy(process->auxiliary_vector, builder.words + first_word,
           process->auxiliary_words * sizeof *builder.words);
    size_t length = builder.count * sizeof *builder.words;
    builder.sp = align_down(builder.sp - length, 16) + length;
    *sp = push(&builder, builder.words, length);
    free(builder.words);
    if (builder.has_overflowed)
        vms_fail(process, "the arguments do not fit on the stack");
    return !builder.has_overflowed;
}

bool vms_activate(struct vms_process *process, const struct vms_image *image,
                  uint64_t stack[MODE_COUNT])
{
    if (image->binding)
        process->abi = &vms_native_abi;
    return check_placement(process, image) && create_stacks(process, stack) &&
           load_segments(process, image) && push_arguments(process, image, &stack[MODE_USER]);
}
