#include "emu/machine/loading.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <limits.h>
#include <sys/mman.h>
#include <unistd.h>

#include "emu/machine/native_loading.h"
#include "emu/machine/report.h"
#include "firmware/image/native.h"
#include "host/allocate.h"
#include "host/file.h"
#include "mmu/ia64/mmu.h"

/* Where faultline-cc links a static program. */
#define PROGRAM_BASE UINT64_C(0x10000)
/* Libraries are mapped above the loader, so the space below it is left for brk. */
#define ROOM_FOR_BREAK BIT(28)

/* Moves an image to `base`, or to P2 if it would reach into the stacks from there. */
static void place(struct image *image, uint64_t base)
{
    uint64_t first = align_down(image->segments[0].va, IMAGE_ALIGNMENT);
    if (base < P2_START && image_end(image) - first > P1_START - min_u64(base, P1_START))
        base = P2_START;
    image_move(image, base - first);
}

static bool find_mapped_code(void *context, uint64_t va, struct file_place *place)
{
    const struct vms_process *process = ((const struct machine *)context)->process->space_owner;
    const struct vms_mapping *mapping = range_tree_find(&process->space.mappings, va);
    if (!mapping || !mapping->attributes.copies_on_write || mapping->attributes.no_execute)
        return false;
    const struct vms_mapped_file *file = mapping->attributes.section->view->file;
    *place = (struct file_place){
        .path = file->host_path,
        .device = file->device,
        .inode = file->inode,
        .offset = va - mapping->attributes.section_va,
    };
    return true;
}

/* A replay may not ask the host for the file, so its bytes pass through the journal. */
static bool copy_through_journal(struct journal *journal, int from, int to)
{
    uint8_t chunk[1 << 16];
    for (uint64_t done = 0; done <= MAX_FILE_BYTES;) {
        int64_t count = JOURNALED_READ(journal, pread(from, chunk, sizeof chunk, (off_t)done),
                                       chunk, sizeof chunk);
        if (count <= 0 || !write_at(to, chunk, (size_t)count, done))
            return count == 0;
        done += (uint64_t)count;
    }
    return true;
}

bool loading_read_image(struct vms_process *process, int descriptor, enum image_role role,
                        struct image *image, struct error *error)
{
    struct journal *journal = process->system->store.journal;
    if (!journal)
        return image_open_as(image, role, descriptor_path(descriptor).text, error);
    int copy = memfd_create("image", MFD_CLOEXEC);
    bool is_open = copy >= 0 && copy_through_journal(journal, descriptor, copy)
                       ? image_open_as(image, role, descriptor_path(copy).text, error)
                       : fail(error, "%s", strerror(errno));
    if (copy >= 0)
        close(copy);
    return is_open;
}

/* The path comes from the program, so it is looked up among the files that the program may see. */
static bool open_loader(struct vms_process *process, const struct image *program,
                        struct library *loader, struct error *error)
{
    const struct phrase path = printable_text(program->loader, strlen(program->loader));
    int descriptor = linux_open_for_reading(process, program->loader);
    if (descriptor < 0)
        return fail(error,
                    "it is dynamically linked, and its loader %s cannot be opened: %s; Alpha's "
                    "own is in the package libc6.1-alpha-cross, or link with -static",
                    path.text, strerror(-descriptor));
    struct error cause;
    bool is_open = loading_read_image(process, descriptor, IMAGE_PROGRAM, &loader->image, &cause);
    JOURNALED(process->system->store.journal, close(descriptor));
    if (!is_open)
        return fail(error, "its loader %s: %s", path.text, cause.text);
    if (loader->image.architecture != program->architecture || !loader->image.is_movable ||
        loader->image.loader)
        return fail(error, "its loader %s is not a dynamic loader for Alpha", path.text);
    loader->name = must_format("%s", basename(path.text));
    loader->symbols.image = &loader->image;
    place(&loader->image, align_up(image_end(program) + ROOM_FOR_BREAK, IMAGE_ALIGNMENT));
    return true;
}

void loading_add_segments(struct vms_image *prepared, const struct image *image)
{
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *from = &image->segments[i];
        prepared->segments[prepared->segment_count++] = (struct vms_segment){
            .range = {from->va, from->va + from->length},
            .contents = from->contents,
            .contents_length = from->contents_length,
            .is_writable = from->is_writable,
        };
    }
}

/* Itanium programs that have Faultline's former C library are in region 0, and have no notes. glibc
 * always brings one that names the kernel. */
static bool is_for_linux(const struct image *image)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(image->elf, i, &segment); i++)
        if (segment.p_type == PT_NOTE)
            return true;
    return image->architecture == IMAGE_ALPHA || image->entry >> IA64_REGION_SHIFT != 0;
}

static bool prepare(struct vms_process *process, struct loaded_program *program,
                    struct error *error)
{
    struct image *image = program->image;
    struct libraries *libraries = &program->libraries;
    struct vms_image *prepared = &program->common.image;
    const struct image *loader = &libraries->loader.image;
    if (image->is_movable)
        place(image, PROGRAM_BASE);
    if (image->loader && !open_loader(process, image, &libraries->loader, error))
        return false;
    *prepared = (struct vms_image){
        .segments = must_allocate((image->segment_count + loader->segment_count) *
                                  sizeof *prepared->segments),
        .entry = image->loader ? loader->entry : image->entry,
        .program_entry = image->entry,
        .program_end = image_end(image),
        .is_for_linux = is_for_linux(image),
        .loader_base = loader->distance,
        .headers_va = image->headers_va,
        .header_count = image->header_count,
    };
    loading_add_segments(prepared, image);
    loading_add_segments(prepared, loader);
    return true;
}

static struct loaded_program *add_program(struct machine *machine, struct loaded_programs *all,
                                          const char *path, struct image *image)
{
    struct loaded_program *program = must_allocate(sizeof *program);
    program->common = (struct vms_program){.holders = 1, .path = must_format("%s", path)};
    program->image = image ? image : &program->own_image;
    program->common.file = program->image;
    program->libraries = (struct libraries){.find_file = find_mapped_code, .context = machine};
    program->symbols = (struct symbols){.image = program->image, .libraries = &program->libraries};
    program->unwinder.libraries = &program->libraries;
    LIST_INSERT_HEAD(all, program, link);
    return program;
}

struct loaded_program *loading_prepare(struct machine *machine, struct loaded_programs *all,
                                       const char *path, struct error *error)
{
    struct loaded_program *program = add_program(machine, all, path, &machine->image);
    program->common.host_path = realpath(path, NULL);
    if (machine->image.native ? native_prepare(machine->process, program,
                                               open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), error)
                              : prepare(machine->process, program, error))
        return program;
    loading_close(program);
    return NULL;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

/* OpenVMS's images come from where files have no mode. */
static bool is_runnable(struct vms_process *process, int descriptor, const struct stat *file)
{
    uint8_t start[NATIVE_BLOCK_BYTES];
    if (!S_ISREG(file->st_mode))
        return false;
    if (file->st_mode & (S_IXUSR | S_IXGRP | S_IXOTH))
        return true;
    int64_t length = JOURNALED_READ(process->system->store.journal,
                                    pread(descriptor, start, sizeof start, 0), start, sizeof start);
    return length > 0 &&
           native_recognizes(&(struct bytes){.data = start, .length = (size_t)length});
}

static int prepare_opened(struct vms_process *process, struct loaded_program *program,
                          int descriptor)
{
    struct error unused;
    if (!program->image->native)
        return prepare(process, program, &unused) ? 0 : -ELIBBAD;
    int own = (int)JOURNALED(process->system->store.journal,
                             fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    return native_prepare(process, program, own, &unused) ? 0 : -ENOEXEC;
}

/* NULL if the host does not say. */
static char *host_path_of(struct vms_process *process, int descriptor)
{
    char path[PATH_MAX];
    int64_t length = JOURNALED_READ(process->system->store.journal,
                                    readlink(descriptor_path(descriptor).text, path, sizeof path),
                                    path, sizeof path);
    return length > 0 && length < PATH_MAX ? must_format("%.*s", (int)length, path) : NULL;
}

static int open_file(struct machine *machine, struct loaded_programs *all, const char *path,
                     int descriptor, struct loaded_program **opened)
{
    struct stat file;
    if (linux_host_stat(machine->process, descriptor, &file) != 0 ||
        !is_runnable(machine->process, descriptor, &file))
        return -EACCES;
    uint64_t held_bytes = (uint64_t)file.st_size;
    for (*opened = LIST_FIRST(all); *opened; *opened = LIST_NEXT(*opened, link)) {
        if (is_same_file(&(*opened)->file, &file)) {
            (*opened)->common.holders++;
            return 0;
        }
        held_bytes += (*opened)->own_image.file.length;
    }
    if (held_bytes > MAX_FILE_BYTES)
        return -ENOMEM;
    struct loaded_program *program = add_program(machine, all, path, NULL);
    struct error unused;
    int error = -ENOEXEC;
    program->file = file;
    if (loading_read_image(machine->process, descriptor, IMAGE_PROGRAM, program->image, &unused) &&
        program->image->architecture == machine->image.architecture)
        error = prepare_opened(machine->process, program, descriptor);
    if (!error)
        program->common.host_path = host_path_of(machine->process, descriptor);
    if (error)
        loading_close(program);
    else
        *opened = program;
    return error;
}

int loading_open(struct machine *machine, struct loaded_programs *all, const char *path,
                 struct loaded_program **opened)
{
    int descriptor = linux_open_for_reading(machine->process, path);
    if (descriptor < 0)
        return descriptor;
    int error = open_file(machine, all, path, descriptor, opened);
    JOURNALED(machine->process->system->store.journal, close(descriptor));
    return error;
}

void loading_close(struct loaded_program *program)
{
    LIST_REMOVE(program, link);
    native_release(program->native);
    unwinder_close(&program->unwinder);
    symbols_close(&program->symbols);
    libraries_close(&program->libraries);
    image_close(&program->own_image);
    free(program->common.image.segments);
    free(program->common.path);
    free(program->common.host_path);
    free(program);
}
