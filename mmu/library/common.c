#include "mmu/library/common.h"

#include <stdlib.h>

#define SAME(public, inner) ((int)(public) == (int)(inner))
_Static_assert(SAME(FAULTLINE_FETCH, MMU_FETCH) && SAME(FAULTLINE_USER, MODE_USER) &&
                   SAME(FAULTLINE_MACHINE_CHECK, MMU_MACHINE_CHECK) &&
                   SAME(FAULTLINE_PAGE_BYTES, PAGE_BYTES),
               "the public numbers are the MMU's own");

const char *faultline_fault_name(enum faultline_fault fault)
{
    return (unsigned)fault < MMU_FAULT_KINDS ? mmu_fault_name((enum mmu_fault_kind)fault)
                                             : "bad argument";
}

bool borrow_ram(struct physical_memory *memory, void *ram, uint64_t size)
{
    *memory = (struct physical_memory){.ram = ram, .size = size};
    if (ram && size != 0 && is_aligned(size, PAGE_BYTES) && size <= BIT(PAGE_SHIFT + 32))
        memory->watches = lazy_allocate(size / PAGE_BYTES + 1);
    return memory->watches != NULL;
}

void give_back_ram(struct physical_memory *memory)
{
    memory->ram = NULL;
    physical_destroy(memory);
}

size_t print_into(char *text, size_t room, void (*print)(FILE *out, const void *context),
                  const void *context)
{
    char *whole = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&whole, &length);
    if (out) {
        print(out, context);
        fclose(out);
    }
    snprintf(text, room, "%s", whole ? whole : "");
    free(whole);
    return length;
}
