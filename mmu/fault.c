#include "mmu/fault.h"

static const struct {
    const char *mnemonic, *name;
} fault_kinds[MMU_FAULT_KINDS] = {
    [MMU_OK] = {"OK", "no fault"},
    [MMU_ACV] = {"ACV", "access violation"},
    [MMU_TNV] = {"TNV", "translation not valid"},
    [MMU_FOR] = {"FOR", "fault on read"},
    [MMU_FOW] = {"FOW", "fault on write"},
    [MMU_FOE] = {"FOE", "fault on execute"},
    [MMU_MACHINE_CHECK] = {"MCHK", "machine check"},
};

const char *mmu_access_name(enum mmu_access access)
{
    static const char *const names[] = {"read", "write", "fetch"};
    return names[access];
}

const char *mmu_mode_name(enum mmu_mode mode)
{
    static const char *const names[] = {"kernel", "executive", "supervisor", "user"};
    return names[mode];
}

const char *mmu_fault_mnemonic(enum mmu_fault_kind kind)
{
    return fault_kinds[kind].mnemonic;
}

const char *mmu_fault_name(enum mmu_fault_kind kind)
{
    return fault_kinds[kind].name;
}
