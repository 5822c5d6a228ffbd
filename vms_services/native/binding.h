/* Binding: what must be written into a native program's pages before it starts. It is worked out
 * once for a program, from the files alone, and applied in each process that runs it. */
#ifndef VMS_SERVICES_NATIVE_BINDING_H
#define VMS_SERVICES_NATIVE_BINDING_H

#include "firmware/image/native.h"
#include "firmware/image/symbols.h"
#include "sdk/native/activation.h"

struct vms_process;

struct vms_patch {
    uint64_t va, value;
    unsigned bytes;
};

/* An import that nothing here provides. Each is bound to an address of its own, where there is no
 * page, so that it does no harm until it is used. */
struct vms_absent_import {
    const char *image, *name; /* the name is NULL if it is not known */
    uint32_t offset;
    bool is_image_missing;
};

#define ABSENT_IMPORTS_VA UINT64_C(0xffffffff90000000)
enum { ABSENT_IMPORT_BYTES = 1 << 16, MAX_ABSENT_IMPORTS = 4096 };

struct vms_binding {
    struct vms_patch *patches;
    size_t patch_count;
    struct native_protection *protections; /* here each place is an address */
    size_t protection_count;
    struct vms_absent_import *absent;
    size_t absent_count;

    struct native_activation activation;
    uint64_t activation_va;
    const struct image *runtime;
    const uint8_t *vectors; /* the run-time image's, in its file */
    uint64_t image_count;
};

/* Starts with the program's header. The run-time image must outlast the binding. */
void binding_init(struct vms_binding *binding, const struct image *program,
                  const struct symbols *runtime);
void binding_destroy(struct vms_binding *binding);

/* Whether the run-time image stands in for that shareable image. */
bool binding_provides(const struct vms_binding *binding, const char *image_name);

/* Adds an image that has been given its address, and whose file's bytes are then changed to suit.
 * `libraries` has an image, already added, for each one that it needs; or NULL for those that the
 * run-time image stands in for, and those that were not found. */
bool binding_add(struct vms_binding *binding, struct image *image,
                 const struct image *const *libraries, struct error *error);

/* The pages must still be writable. False if they could not be brought in. */
bool binding_write(const struct vms_binding *binding, struct vms_process *process);
void binding_protect(const struct vms_binding *binding, struct vms_process *process);

/* The absent import that a native process means by `va`; or NULL. */
const struct vms_absent_import *binding_absent_at(const struct vms_process *process, uint64_t va);
/* Ends the process for having called it, or for having touched it with the present instruction. */
void binding_refuse(struct vms_process *process, const struct vms_absent_import *import,
                    bool was_called);

#endif
