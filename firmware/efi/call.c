#include "firmware/efi/call.h"

#include "pal/ia64/access.h"

/* PAL's procedures from 256 to 511, and from 768 to 1023, are called as functions are. The others
 * have their arguments in static registers, and are entered and left by plain branches. */
enum { PAL_INDEX_REGISTER = 28, PAL_ARGUMENTS = 4, PAL_IS_STACKED = 256 };
/* FPSWA's answer when the exception is the program's to see. None here needs assistance. */
enum { FPSWA_RAISES = 1 };

/* Real firmware would take these faults, for the system to put right, and carry on. */
#define CURABLE_FAULTS (IA64_MISSES | FAULT(DIRTY_BIT) | FAULT(ACCESS_BIT))

static bool translate(struct call *call, uint64_t va, bool writes, uint64_t *pa)
{
    struct ia64_walk walk;
    ia64_walk_now(call->cpu, va, writes ? RIGHT_WRITE : RIGHT_READ, 0, &walk);
    if (walk.faults && !(walk.faults & ~CURABLE_FAULTS) && call->cpu->mmu.psr & PSR_IC) {
        call->has_faulted = true;
        return ia64_raise(call->cpu, &walk, writes ? ISR_W : ISR_R);
    }
    *pa = walk.pa;
    return !walk.faults;
}

/* With no data, it only checks. */
static bool copy(struct call *call, uint64_t va, bool writes, uint8_t *data, size_t length)
{
    struct physical_memory *memory = call->efi->machine.memory;
    if (va == 0)
        return false;
    for (size_t done = 0, part; done < length; done += part) {
        uint64_t pa = 0;
        part = min_u64(length - done, EFI_PAGE_BYTES - (va + done) % EFI_PAGE_BYTES);
        if (!translate(call, va + done, writes, &pa) || !physical_is_ram(memory, pa, part))
            return false;
        if (data)
            physical_copy(memory, writes, pa, data + done, part);
    }
    return true;
}

bool call_read(struct call *call, uint64_t va, void *data, size_t length)
{
    return copy(call, va, false, data, length);
}

bool call_may_write(struct call *call, uint64_t va, size_t length)
{
    return copy(call, va, true, NULL, length);
}

bool call_write(struct call *call, uint64_t va, const void *data, size_t length)
{
    return call_may_write(call, va, length) && copy(call, va, true, (uint8_t *)data, length);
}

static enum entry_point entry_at(uint64_t ip)
{
    return (enum entry_point)(ip % EFI_PAGE_BYTES / BUNDLE_BYTES);
}

bool efi_is_call(const struct ia64_cpu *cpu, uint64_t immediate)
{
    enum entry_point entry = entry_at(cpu->ip);
    return entry < ENTRY_POINTS && cpu->slot == 0 && immediate == FIRST_FIRMWARE_BREAK + entry;
}

static void gather_arguments(struct call *call, enum entry_point entry, bool is_static)
{
    const struct ia64_cpu *cpu = call->cpu;
    unsigned first = is_static ? PAL_INDEX_REGISTER : FIRST_STACKED;
    uint64_t count = is_static ? PAL_ARGUMENTS : min_u64(cpu->frame.size, CALL_ARGUMENTS);
    memcpy(call->arguments, &cpu->r[first], count * sizeof *cpu->r);
    if (entry == ENTRY_PAL)
        call->arguments[0] = cpu->r[PAL_INDEX_REGISTER];
}

static uint64_t dispatch(struct call *call, enum entry_point entry)
{
    switch (entry) {
    case ENTRY_PAL: return (uint64_t)pal_serve(call);
    case ENTRY_SAL: return (uint64_t)sal_serve(call);
    case ENTRY_FPSWA: return FPSWA_RAISES;
    default: return runtime_serve(call, entry);
    }
}

enum efi_outcome efi_serve(struct efi *efi, struct ia64_cpu *cpu)
{
    enum entry_point entry = entry_at(cpu->ip);
    bool is_static = entry == ENTRY_PAL && !(cpu->r[PAL_INDEX_REGISTER] & PAL_IS_STACKED);
    struct call call = {.efi = efi, .cpu = cpu, .outcome = EFI_SERVED};
    gather_arguments(&call, entry, is_static);
    cpu->alat.valid = 0; /* it may store anywhere */
    uint64_t status = dispatch(&call, entry);
    if (call.has_faulted)
        return EFI_SERVED;
    /* The machine may end a wait for no reason, so the break runs again. But if the interrupt is
     * going to be taken at once, its handler must return to the caller and not to another wait. */
    if (call.outcome == EFI_WAITS && !(cpu->mmu.psr & PSR_I)) {
        ia64_jump(cpu, cpu->ip);
        return EFI_WAITS;
    }
    ia64_set_register(cpu, IA64_RESULT, status);
    for (unsigned i = 0; i < CALL_RESULTS; i++)
        ia64_set_register(cpu, IA64_RESULT + 1 + i, call.results[i]);
    if (is_static)
        ia64_jump(cpu, cpu->b[0]);
    else
        cpu->slot++;
    return call.outcome;
}
