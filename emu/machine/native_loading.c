#include "emu/machine/native_loading.h"

#include <ctype.h>
#include <errno.h>
#include <unistd.h>

#include "host/allocate.h"
#include "vms_services/native/binding.h"
#include "vms_services/native/runtime_image.h"

/* The program, or a shareable image that has a file. */
struct part {
    const char *name; /* empty for the program */
    struct image *image;
    int descriptor;
    bool is_bound;
};

struct native_program {
    struct vms_system *system;
    struct vms_binding binding;
    struct part parts[1 + MAX_NATIVE_LIBRARIES];
    size_t part_count;
};

static uint64_t next_address(const struct native_program *native)
{
    return align_up(image_end(native->parts[native->part_count - 1].image), IMAGE_ALIGNMENT);
}

/* NAME.EXE or name.exe, among the files that the program may see. Negative if there is neither. */
static int open_shareable(struct vms_process *process, const char *name)
{
    char *path = must_format("%s.EXE", name);
    int descriptor = linux_open_for_reading(process, path);
    for (char *each = path; *each; each++)
        *each = (char)tolower((unsigned char)*each);
    if (descriptor < 0)
        descriptor = linux_open_for_reading(process, path);
    free(path);
    return descriptor;
}

/* An ident is a major number in its top byte, and a minor one in the rest. */
static bool check_version(const struct native_library *wanted, const struct image *found,
                          struct error *error)
{
    enum { MINOR_BITS = 24, MINOR_MASK = (1 << MINOR_BITS) - 1 };
    uint32_t ident = found->native->ident;
    bool is_newer = ident >> MINOR_BITS == wanted->ident >> MINOR_BITS && ident > wanted->ident;
    if (wanted->match == MATCH_ALWAYS || (wanted->match != MATCH_NEVER && ident == wanted->ident) ||
        (wanted->match == MATCH_NOT_OLDER && is_newer))
        return true;
    return fail(error, "its shareable image %s has ident %u.%u, and it was linked against %u.%u",
                wanted->name, ident >> MINOR_BITS, ident & MINOR_MASK, wanted->ident >> MINOR_BITS,
                wanted->ident & MINOR_MASK);
}

static bool add_shareable(struct vms_process *process, struct loaded_program *program,
                          const char *name, int descriptor, struct error *error)
{
    struct native_program *native = program->native;
    uint64_t va = next_address(native);
    struct library *library = libraries_add_placed(&program->libraries, name);
    struct image *image = &library->image;
    native->parts[native->part_count++] =
        (struct part){.name = library->name, .image = image, .descriptor = descriptor};
    struct error cause;
    if (!loading_read_image(process, descriptor, IMAGE_LIBRARY, image, &cause))
        return fail(error, "its shareable image %s: %s", name, cause.text);
    if (!image->native)
        return fail(error, "its shareable image %s: it is not an OpenVMS image", name);
    image_move(image, va - image->segments[0].va);
    return image_end(image) <= P1_START ||
           fail(error, "its shareable image %s does not fit in P0", name);
}

static struct part *part_named(struct native_program *native, const char *name)
{
    for (struct part *part = native->parts; part < native->parts + native->part_count; part++)
        if (strcmp(part->name, name) == 0)
            return part;
    return NULL;
}

/* Opens the shareable images that each part needs, and so those that they need. One that is not
 * there is no error until the program uses it. */
static bool open_shareables(struct vms_process *process, struct loaded_program *program,
                            struct error *error)
{
    struct native_program *native = program->native;
    for (size_t i = 0; i < native->part_count; i++) {
        const struct native_image *user = native->parts[i].image->native;
        for (size_t j = 0; j < user->library_count; j++) {
            const char *name = user->libraries[j].name;
            if (binding_provides(&native->binding, name) || part_named(native, name))
                continue;
            if (native->part_count == COUNT_OF(native->parts))
                return fail(error, "it needs over %d shareable images", MAX_NATIVE_LIBRARIES);
            int descriptor = open_shareable(process, name);
            if (descriptor >= 0 && !add_shareable(process, program, name, descriptor, error))
                return false;
        }
    }
    return true;
}

/* Leaves the part for later if one that it needs is not yet bound. */
static bool bind_if_ready(struct native_program *native, struct part *part, struct error *error)
{
    const struct native_image *user = part->image->native;
    const struct image *libraries[MAX_NATIVE_LIBRARIES] = {0};
    for (size_t i = 0; i < user->library_count; i++) {
        const struct part *needed = part_named(native, user->libraries[i].name);
        if (!needed)
            continue;
        if (!needed->is_bound)
            return true;
        if (!check_version(&user->libraries[i], needed->image, error))
            return false;
        libraries[i] = needed->image;
    }
    part->is_bound = true;
    return binding_add(&native->binding, part->image, libraries, error);
}

/* The program needs all the others, so it comes last. */
static bool bind_parts(struct native_program *native, struct error *error)
{
    for (size_t round = 0; round < native->part_count; round++)
        for (struct part *part = native->parts; part < native->parts + native->part_count; part++)
            if (!part->is_bound && !bind_if_ready(native, part, error))
                return false;
    return native->parts[0].is_bound || fail(error, "its shareable images need one another");
}

/* A compressed file cannot be paged from. */
static bool is_pageable(struct vms_process *process, const struct part *part)
{
    struct stat facts;
    return part->descriptor >= 0 && linux_host_stat(process, part->descriptor, &facts) == 0 &&
           (size_t)facts.st_size == part->image->file.length;
}

static void add_sections(struct vms_process *process, struct vms_image *prepared,
                         const struct part *part)
{
    struct vms_segment *segment = prepared->segments + prepared->segment_count;
    loading_add_segments(prepared, part->image);
    if (!is_pageable(process, part))
        return;
    for (; segment < prepared->segments + prepared->segment_count; segment++) {
        segment->is_paged = segment->contents_length != 0;
        segment->descriptor = part->descriptor;
        segment->file_offset = (uint64_t)(segment->contents - part->image->file.data);
    }
}

bool native_prepare(struct vms_process *process, struct loaded_program *program, int descriptor,
                    struct error *error)
{
    struct native_program *native = program->native = must_allocate(sizeof *native);
    struct library *runtime = &program->libraries.loader;
    native->system = process->system;
    native->parts[native->part_count++] =
        (struct part){.name = "", .image = program->image, .descriptor = descriptor};
    if (!runtime_image_open(&runtime->image, error))
        return false;
    runtime->name = must_format("the run-time image");
    runtime->symbols.image = &runtime->image;
    binding_init(&native->binding, program->image, &runtime->symbols);
    if (!open_shareables(process, program, error) || !bind_parts(native, error))
        return false;

    struct vms_image *prepared = &program->common.image;
    *prepared = (struct vms_image){
        .segments = must_allocate((MAX_ACTIVATED_SECTIONS + runtime->image.segment_count) *
                                  sizeof *prepared->segments),
        .entry = runtime->image.entry,
        .program_entry = runtime->image.entry,
        .program_end = image_end(&runtime->image),
        .headers_va = runtime->image.headers_va,
        .header_count = runtime->image.header_count,
        .binding = &native->binding,
    };
    for (size_t i = 0; i < native->part_count; i++)
        add_sections(process, prepared, &native->parts[i]);
    loading_add_segments(prepared, &runtime->image);
    return true;
}

void native_release(struct native_program *native)
{
    if (!native)
        return;
    for (size_t i = 0; i < native->part_count; i++)
        if (native->parts[i].descriptor >= 0)
            JOURNALED(native->system->store.journal, close(native->parts[i].descriptor));
    binding_destroy(&native->binding);
    free(native);
}
