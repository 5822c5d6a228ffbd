#include "emu/debug/core_file.h"

#include <elf.h>
#include <sys/stat.h>

#include "emu/debug/processor.h"
#include "host/allocate.h"
#include "host/file_kind.h"
#include "mmu/protection.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"

enum { MAX_CORE_FILES = 16, NOTE_ALIGNMENT = 4, MAX_REGISTER_SET_BYTES = 2048 };

/* gdb reads Linux's NT_PRSTATUS for Alpha and Itanium only when it runs on one of them. FreeBSD's
 * form states its own sizes, so any gdb can read it. The registers that follow are in Linux's
 * order.
 */
#define STATUS_OWNER "FreeBSD"
struct thread_status {
    uint32_t version;
    uint64_t status_bytes, general_bytes, floating_bytes;
    uint32_t system_release, signal, thread, padding;
    uint8_t registers[MAX_REGISTER_SET_BYTES];
};

/* Linux's NT_PRPSINFO. */
struct process_facts {
    uint8_t state, state_letter, is_zombie, nice;
    uint64_t flags;
    uint32_t user, group, process, parent, process_group, session;
    char name[16], command[80];
};

/* A word that belongs in memory, but that a register stack has yet to store. */
struct unstored_word {
    struct range_node node;
    uint8_t bytes[sizeof(uint64_t)];
};

struct core {
    struct machine *machine;
    const struct vms_process *process;
    const struct vms_thread *thread; /* whose notes are being written */
    FILE *notes;
    struct range_tree unstored;
    Elf64_Phdr *segments; /* the first is for the notes */
    size_t segment_count;
};

static void write_padded(FILE *out, const void *data, size_t length)
{
    static const uint8_t zeros[NOTE_ALIGNMENT];
    fwrite(data, 1, length, out);
    fwrite(zeros, 1, align_up(length, NOTE_ALIGNMENT) - length, out);
}

static void add_note(struct core *core, const char *owner, uint32_t type, const void *data,
                     size_t length)
{
    const Elf64_Nhdr header = {
        .n_namesz = (uint32_t)strlen(owner) + 1, .n_descsz = (uint32_t)length, .n_type = type};
    fwrite(&header, sizeof header, 1, core->notes);
    write_padded(core->notes, owner, header.n_namesz);
    write_padded(core->notes, data, length);
}

/* Gives the length. The bytes must start as zeros. */
static size_t read_register_set(const struct processor_debug *debug, const struct cpu *cpu,
                                const struct register_set *set, uint8_t *bytes)
{
    size_t length = 0;
    for (const struct register_run *run = set->runs; run->count; run++)
        for (unsigned i = 0; i < run->count; i++)
            length += debug->read_register(cpu, run->first + i, bytes + length);
    return max_u64(length, set->padded_bytes);
}

static void keep_unstored_words(struct core *core, struct cpu *cpu)
{
    const struct processor_debug *debug = core->machine->processor->debug;
    struct range range = debug->unstored_range(cpu);
    for (uint64_t va = range.start; va < range.end; va += sizeof(uint64_t)) {
        const uint8_t *held = debug->unstored_byte(cpu, va);
        const struct range place = {va, va + sizeof(uint64_t)};
        if (!held || range_tree_first(&core->unstored, place))
            continue;
        struct unstored_word *word = must_allocate(sizeof *word);
        word->node.range = place;
        memcpy(word->bytes, held, sizeof word->bytes);
        range_tree_insert(&core->unstored, &word->node);
    }
}

static void add_thread(struct cpu *cpu, void *context)
{
    struct core *core = context;
    const struct processor_debug *debug = core->machine->processor->debug;
    uint8_t floating[MAX_REGISTER_SET_BYTES] = {0};
    struct thread_status status;
    memset(&status, 0, sizeof status);
    status.version = 1;
    status.signal = (uint32_t)core->process->ending.cause.signal;
    status.thread = core->thread->id;
    status.general_bytes = read_register_set(debug, cpu, &debug->core_general, status.registers);
    status.floating_bytes = read_register_set(debug, cpu, &debug->core_floating, floating);
    status.status_bytes = offsetof(struct thread_status, registers) + status.general_bytes;
    add_note(core, STATUS_OWNER, NT_PRSTATUS, &status, status.status_bytes);
    add_note(core, "CORE", NT_FPREGSET, floating, status.floating_bytes);
    if (debug->unstored_range)
        keep_unstored_words(core, cpu);
}

/* gdb takes the first thread for the one that crashed. */
static void add_notes(struct core *core)
{
    const struct vms_process *process = core->process;
    struct process_facts facts;
    memset(&facts, 0, sizeof facts);
    facts.process = process->id;
    snprintf(facts.name, sizeof facts.name, "%s", basename(process->program->path));
    snprintf(facts.command, sizeof facts.command, "%s", process->program->path);
    add_note(core, "CORE", NT_PRPSINFO, &facts, sizeof facts);
    add_note(core, "CORE", NT_AUXV, process->auxiliary_vector,
             process->auxiliary_words * sizeof *process->auxiliary_vector);
    core->thread = process->thread;
    add_thread(process->cpu, core);
    FOR_EACH_THREAD (thread, process) {
        core->thread = thread;
        if (thread != process->thread)
            process->architecture->switcher->inspect(process->cpu, thread->registers, add_thread,
                                                     core);
    }
}

/* The first page in `range` that has a record in an index whose keys start at `base`; or the end.
 */
static uint64_t first_in_index(const struct page_index *index, uint64_t base, struct range range)
{
    struct range keys = {range.start - base, range.end - base};
    return page_index_next(index, &keys) ? base + align_down(keys.start - 1, PAGE_BYTES)
                                         : range.end;
}

/* The first page in `range` that has ever had contents; or the end. */
static uint64_t first_used(const struct core *core, const struct vms_attributes *pages,
                           struct range range)
{
    const struct range_node *word = range_tree_first(&core->unstored, range);
    uint64_t first = first_in_index(&core->process->space_owner->space.private_pages, 0, range);
    if (pages->section)
        first =
            min_u64(first, first_in_index(section_index(pages->section), pages->section_va, range));
    return word ? min_u64(first, align_down(word->range.start, PAGE_BYTES)) : first;
}

static Elf64_Phdr *add_segment(struct core *core)
{
    core->segments = must_grow(core->segments, core->segment_count, sizeof *core->segments);
    return memset(&core->segments[core->segment_count++], 0, sizeof *core->segments);
}

/* A segment is a run of used pages, and then the unused ones that follow, which take no room and
 * read as zeros. A file's unused pages are not zeros, so they are left out. */
static void add_mapping(struct core *core, const struct vms_mapping *mapping)
{
    const struct vms_attributes *pages = &mapping->attributes;
    for (struct range rest = mapping->node.range; !range_is_empty(rest);) {
        uint64_t start = rest.start, next_used;
        while ((next_used = first_used(core, pages, rest)) == rest.start && rest.start < rest.end)
            rest.start += PAGE_BYTES;
        uint64_t end = is_file(pages) ? rest.start : next_used;
        bool is_writable = protection_allows(pages->protection, MMU_WRITE, MODE_USER);
        if (end > start)
            *add_segment(core) = (Elf64_Phdr){
                .p_type = PT_LOAD,
                .p_flags = PF_R | (is_writable ? PF_W : 0U) | (pages->no_execute ? 0U : PF_X),
                .p_vaddr = start,
                .p_filesz = rest.start - start,
                .p_memsz = end - start,
                .p_align = PAGE_BYTES,
            };
        rest.start = next_used;
    }
}

static void write_page(const struct core *core, FILE *out, uint64_t va)
{
    uint8_t contents[PAGE_BYTES];
    if (!guest_peek(core->process, va, contents, sizeof contents))
        memset(contents, 0, sizeof contents);
    const struct unstored_word *word;
    FOR_EACH_RANGE (word, &core->unstored, page_at(va))
        memcpy(contents + (word->node.range.start - va), word->bytes, sizeof word->bytes);
    fwrite(contents, sizeof contents, 1, out);
}

/* A count of segments that the header cannot hold is given by a section header, which follows it.
 */
static uint64_t write_header(const struct core *core, FILE *out)
{
    bool has_many = core->segment_count >= PN_XNUM;
    const Elf64_Shdr count = {.sh_size = 1, .sh_info = (uint32_t)core->segment_count};
    const Elf64_Ehdr header = {
        .e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
        .e_type = ET_CORE,
        .e_machine = core->machine->image.architecture == IMAGE_IA64 ? EM_IA_64 : EM_ALPHA,
        .e_version = EV_CURRENT,
        .e_phoff = sizeof header + (has_many ? sizeof count : 0),
        .e_shoff = has_many ? sizeof header : 0,
        .e_ehsize = sizeof header,
        .e_phentsize = sizeof(Elf64_Phdr),
        .e_phnum = has_many ? PN_XNUM : (uint16_t)core->segment_count,
        .e_shentsize = has_many ? sizeof count : 0,
        .e_shnum = has_many,
    };
    fwrite(&header, sizeof header, 1, out);
    fwrite(&count, sizeof count, has_many, out);
    return header.e_phoff;
}

static void write_contents(struct core *core, FILE *out, const char *notes)
{
    Elf64_Phdr *segments = core->segments;
    segments[0].p_offset = write_header(core, out) + core->segment_count * sizeof *segments;
    uint64_t notes_end = segments[0].p_offset + segments[0].p_filesz;
    uint64_t offset = align_up(notes_end, PAGE_BYTES);
    for (size_t i = 1; i < core->segment_count; i++) {
        segments[i].p_offset = offset;
        offset += segments[i].p_filesz;
    }
    fwrite(segments, sizeof *segments, core->segment_count, out);
    fwrite(notes, 1, segments[0].p_filesz, out);
    for (uint64_t at = notes_end; at % PAGE_BYTES != 0; at++)
        fputc(0, out);
    for (size_t i = 1; i < core->segment_count; i++)
        for (uint64_t done = 0; done < segments[i].p_filesz && !ferror(out); done += PAGE_BYTES)
            write_page(core, out, segments[i].p_vaddr + done);
}

static bool write_core(struct machine *machine, struct output *output, struct error *error)
{
    char *notes = NULL;
    size_t notes_length = 0;
    struct core core = {.machine = machine,
                        .process = machine->process,
                        .notes = open_memstream(&notes, &notes_length)};
    if (!core.notes)
        return fail(error, "--core: the host is out of memory");
    add_notes(&core);
    fclose(core.notes);
    *add_segment(&core) =
        (Elf64_Phdr){.p_type = PT_NOTE, .p_filesz = notes_length, .p_align = NOTE_ALIGNMENT};
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &core.process->space_owner->space.mappings, EVERY_ADDRESS)
        add_mapping(&core, mapping);
    write_contents(&core, output_stream(output), notes);
    range_tree_free(&core.unstored);
    free(core.segments);
    free(notes);
    return output_commit(output, error);
}

struct output_request core_request(const char *path)
{
    return (struct output_request){.option = "--core", .path = path, .replaces = BIT(FILE_CORE)};
}

bool core_files_open(struct core_files *files, const char *path, struct error *error)
{
    const struct output_request request = core_request(path);
    *files = (struct core_files){.path = path, .first = output_open(&request, error)};
    return files->first != NULL;
}

static bool is_regular_file(const char *path)
{
    struct stat facts;
    return lstat(path, &facts) == 0 && S_ISREG(facts.st_mode);
}

void core_files_add(struct core_files *files, struct machine *machine)
{
    if (!files->first || files->has_failed || files->count == MAX_CORE_FILES ||
        !vms_has_crashed(machine->process) || (files->count > 0 && !is_regular_file(files->path)))
        return;
    bool is_first = files->count++ == 0;
    char *path = is_first ? must_format("%s", files->path)
                          : must_format("%s.%u", files->path, machine->process->id);
    const struct output_request request = core_request(path);
    struct output *output = is_first ? files->first : output_open(&request, &files->error);
    files->has_failed = !output || !write_core(machine, output, &files->error);
    if (!files->has_failed)
        fprintf(stderr, "faultline: wrote the core of %s to %s\n",
                vms_process_title(machine->process).text, path);
    if (!is_first)
        output_close(output);
    free(path);
}

bool core_files_close(struct core_files *files, struct error *error)
{
    bool is_written = !files->has_failed || fail(error, "%s", files->error.text);
    output_close(files->first);
    *files = (struct core_files){0};
    return is_written;
}
