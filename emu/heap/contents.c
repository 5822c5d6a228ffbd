#include "emu/heap/contents.h"

#include "vms_services/core/guest_memory.h"

static uint64_t within_page(uint64_t va, uint64_t length)
{
    return min_u64(length, PAGE_BYTES - va % PAGE_BYTES);
}

/* NULL unless the page can be written with no help from the pager. */
static uint8_t *ready_for_write(struct vms_process *process, uint64_t va, uint64_t length)
{
    uint64_t pa;
    if (!pager_find(process, va, MMU_WRITE, &pa))
        return NULL;
    return physical_for_write(process->system->store.memory, pa, length);
}

void contents_fill(struct vms_process *process, uint64_t va, uint8_t byte, uint64_t length)
{
    uint8_t page[PAGE_BYTES];
    for (uint64_t done = 0, part; done < length; done += part) {
        part = within_page(va + done, length - done);
        uint8_t *host = ready_for_write(process, va + done, part);
        memset(host ? host : page, byte, part);
        if (!host)
            guest_poke(process, va + done, page, part);
    }
}

void contents_copy(struct vms_process *process, uint64_t to, uint64_t from, uint64_t length)
{
    uint8_t page[PAGE_BYTES];
    for (uint64_t done = 0, part; done < length; done += part) {
        part = within_page(to + done, length - done);
        uint8_t *host = ready_for_write(process, to + done, part);
        if (guest_peek(process, from + done, host ? host : page, part) && !host)
            guest_poke(process, to + done, page, part);
    }
}
