#include "vms_services/native/binding.h"

#include <inttypes.h>

#include "host/allocate.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"

struct vector_entry {
    uint64_t code, value;
};

void binding_init(struct vms_binding *binding, const struct image *program,
                  const struct symbols *runtime)
{
    *binding = (struct vms_binding){
        .activation = {.transfer_offset = program->native->transfer_offset,
                       .link_flags = program->native->link_flags},
        .activation_va = symbols_address_of(runtime, "__vms_activation"),
        .runtime = runtime->image,
        .vectors = native_bytes(runtime->image, symbols_address_of(runtime, "__vms_vectors"), 1),
    };
    memcpy(binding->activation.header, program->file.data, sizeof binding->activation.header);
}

void binding_destroy(struct vms_binding *binding)
{
    free(binding->patches);
    free(binding->protections);
    free(binding->absent);
}

static const char *runtime_string(const struct vms_binding *binding, uint64_t va)
{
    return (const char *)native_bytes(binding->runtime, va, 1);
}

/* The row for an offset in an image, or with none that image's first. False if there is none. */
static bool find_row(const struct vms_binding *binding, const char *image, const uint32_t *offset,
                     struct runtime_vector *row)
{
    for (const uint8_t *at = binding->vectors;; at += sizeof *row) {
        memcpy(row, at, sizeof *row);
        if (row->image == 0)
            return false;
        if ((!offset || row->offset == *offset) &&
            strcmp(runtime_string(binding, row->image), image) == 0)
            return true;
    }
}

bool binding_provides(const struct vms_binding *binding, const char *image_name)
{
    struct runtime_vector row;
    return find_row(binding, image_name, NULL, &row);
}

/* False if there are too many. */
static bool bind_absent(struct vms_binding *binding, struct vms_absent_import import,
                        struct vector_entry *entry)
{
    size_t index = 0;
    while (index < binding->absent_count && (binding->absent[index].offset != import.offset ||
                                             binding->absent[index].image != import.image))
        index++;
    if (index == MAX_ABSENT_IMPORTS)
        return false;
    if (index == binding->absent_count) {
        import.is_image_missing = !binding_provides(binding, import.image);
        binding->absent = must_grow(binding->absent, binding->absent_count++, sizeof import);
        binding->absent[index] = import;
    }
    /* In the middle, because a table may be indexed from either side. */
    entry->code = ABSENT_IMPORTS_VA + index * ABSENT_IMPORT_BYTES + ABSENT_IMPORT_BYTES / 2;
    entry->value = entry->code;
    return true;
}

static bool find_entry(struct vms_binding *binding, const char *name, const struct image *library,
                       uint32_t offset, struct vector_entry *entry, struct error *error)
{
    if (library) {
        uint64_t va = library->segments[0].va + library->native->vector_place + offset;
        const uint8_t *bytes = native_bytes(library, va, sizeof *entry);
        if (!bytes || offset >= library->native->vector_bytes)
            return fail(error, "the symbol vector of %s has no offset 0x%" PRIX32, name, offset);
        memcpy(entry, bytes, sizeof *entry);
        return true;
    }
    struct runtime_vector row;
    struct vms_absent_import import = {.image = name, .offset = offset};
    if (find_row(binding, name, &offset, &row))
        import.name = runtime_string(binding, row.name);
    *entry = (struct vector_entry){.code = row.code, .value = row.value};
    return row.value != 0 || bind_absent(binding, import, entry) ||
           fail(error, "it imports over %d routines that Faultline lacks", MAX_ABSENT_IMPORTS);
}

/* The file's bytes are changed too, for the images that will read this one's symbol vector. */
static void patch(struct vms_binding *binding, struct image *image, struct vms_patch change)
{
    const uint8_t *cell = native_bytes(image, change.va, change.bytes);
    if (cell)
        store_le(image->file.data + (cell - image->file.data), change.bytes, change.value);
    binding->patches = must_grow(binding->patches, binding->patch_count, sizeof change);
    binding->patches[binding->patch_count++] = change;
}

static void relocate(struct vms_binding *binding, struct image *image, struct vms_patch change)
{
    const uint8_t *cell = native_bytes(image, change.va, change.bytes);
    change.value = (cell ? load_le(cell, change.bytes) : 0) + image->distance;
    if (image->distance != 0)
        patch(binding, image, change);
}

static bool fix(struct vms_binding *binding, struct image *image, const struct native_fixup *fixup,
                const struct image *const *libraries, struct error *error)
{
    struct vms_patch change = {.va = image->segments[0].va + fixup->place,
                               .bytes = native_fixup_bytes(fixup->kind)};
    if (fixup->kind == FIXUP_MOVED_QUADWORD || fixup->kind == FIXUP_MOVED_LONGWORD) {
        relocate(binding, image, change);
        return true;
    }
    struct vector_entry entry = {0};
    if (!find_entry(binding, image->native->libraries[fixup->library].name,
                    libraries[fixup->library], fixup->vector_offset, &entry, error))
        return false;
    if (fixup->kind == FIXUP_LINKAGE_PAIR) {
        change.bytes = sizeof entry.code;
        change.value = entry.code;
        patch(binding, image, change);
        change.va += sizeof entry.code;
    }
    change.value = fixup->kind == FIXUP_CODE_ADDRESS ? entry.code : entry.value;
    patch(binding, image, change);
    return true;
}

bool binding_add(struct vms_binding *binding, struct image *image,
                 const struct image *const *libraries, struct error *error)
{
    const struct native_image *native = image->native;
    struct native_activation *activation = &binding->activation;
    if (activation->section_count + image->segment_count > MAX_ACTIVATED_SECTIONS)
        return fail(error, "with its shareable images it has over %d sections",
                    MAX_ACTIVATED_SECTIONS);
    for (size_t i = 0; i < image->segment_count; i++)
        activation->sections[activation->section_count++] =
            (struct activated_section){.va = image->segments[i].va,
                                       .length = image->segments[i].length,
                                       .image = binding->image_count};
    binding->image_count++;
    for (size_t i = 0; i < native->protection_count; i++) {
        struct native_protection change = native->protections[i];
        change.place += image->segments[0].va;
        binding->protections =
            must_grow(binding->protections, binding->protection_count, sizeof change);
        binding->protections[binding->protection_count++] = change;
    }
    for (size_t i = 0; i < native->fixup_count; i++)
        if (!fix(binding, image, &native->fixups[i], libraries, error))
            return false;
    return true;
}

bool binding_write(const struct vms_binding *binding, struct vms_process *process)
{
    for (size_t i = 0; i < binding->patch_count; i++) {
        const struct vms_patch *change = &binding->patches[i];
        if (!guest_write_as(process, MODE_USER, change->va, &change->value, change->bytes))
            return false;
    }
    return guest_write_as(process, MODE_USER, binding->activation_va, &binding->activation,
                          sizeof binding->activation);
}

void binding_protect(const struct vms_binding *binding, struct vms_process *process)
{
    for (size_t i = 0; i < binding->protection_count; i++) {
        const struct native_protection *change = &binding->protections[i];
        const struct range pages = {align_down(change->place, PAGE_BYTES),
                                    align_up(change->place + change->length, PAGE_BYTES)};
        space_change(process, pages, space_set_protection, change->code);
    }
}

const struct vms_absent_import *binding_absent_at(const struct vms_process *process, uint64_t va)
{
    const struct vms_binding *binding = process->program ? process->program->image.binding : NULL;
    uint64_t index = (va - ABSENT_IMPORTS_VA) / ABSENT_IMPORT_BYTES;
    return binding && index < binding->absent_count ? &binding->absent[index] : NULL;
}

void binding_refuse(struct vms_process *process, const struct vms_absent_import *import,
                    bool was_called)
{
    struct vms_ending ending = {
        .kind = VMS_KILLED,
        .status = SS$_UNSUPPORTED,
        .exit_status = linux_exit_status(LINUX_SIGABRT),
        .cause = {.source = was_called ? FROM_SOFTWARE : FROM_FAULT, .signal = LINUX_SIGABRT},
    };
    const char *cause = "which Faultline does not provide";
    if (import->is_image_missing)
        cause = "a shareable image that is neither one of Faultline's nor in the folder of --dir";
    else if (strcmp(import->image, "DECC$SHR") == 0)
        cause = "which Faultline does not provide: it has only a few of DEC's C library routines";
    snprintf(ending.message.text, sizeof ending.message.text,
             "faultline: the program %s %s%soffset 0x%" PRIX32 " in %s, %s",
             was_called ? "called" : "used", import->name ? import->name : "",
             import->name ? " at " : "", import->offset, import->image, cause);
    vms_end(process, &ending);
}
