#include "emu/debug/thread_storage.h"

#include <elf.h>

#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"

enum { MAX_MODULES = 1024, MAX_HEADERS = 256, VECTOR_ENTRY_BYTES = 16 };
#define NOT_ALLOCATED UINT64_MAX

/* The part that the loader publishes. */
struct link_map {
    uint64_t base, name, dynamic, next, previous;
};

static bool has_storage(const struct vms_process *process, uint64_t headers_va, uint64_t count)
{
    Elf64_Phdr header;
    for (uint64_t i = 0; i < min_u64(count, MAX_HEADERS); i++)
        if (guest_peek(process, headers_va + i * sizeof header, &header, sizeof header) &&
            header.p_type == PT_TLS)
            return true;
    return false;
}

/* The loader numbers the modules that have such variables from 1, in the order of its list. */
static uint64_t module_number(const struct vms_process *process, uint64_t link_map)
{
    const struct vms_image *program = &process->program->image;
    uint64_t number = has_storage(process, program->headers_va, program->header_count);
    struct link_map map;
    for (unsigned i = 0; i < MAX_MODULES && link_map != 0 &&
                         guest_peek(process, link_map, &map, sizeof map) && map.previous != 0;
         i++) {
        Elf64_Ehdr header;
        if (guest_peek(process, map.base, &header, sizeof header))
            number += has_storage(process, map.base + header.e_phoff, header.e_phnum);
        link_map = map.previous;
    }
    return number;
}

/* The thread pointer leads to a vector that has an entry for each module. */
bool find_thread_storage(const struct vms_process *process, uint64_t thread_pointer,
                         uint64_t link_map, uint64_t *va)
{
    uint64_t vector, number = module_number(process, link_map);
    return number != 0 && guest_peek(process, thread_pointer, &vector, sizeof vector) &&
           guest_peek(process, vector + number * VECTOR_ENTRY_BYTES, va, sizeof *va) && *va != 0 &&
           *va != NOT_ALLOCATED;
}
