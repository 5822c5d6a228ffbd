/* SWPPAL: from either flavour of PALcode to either. */
#include "pal/alpha/osf.h"
#include "pal/alpha/vms.h"

enum { SWAPPED, UNKNOWN_FLAVOUR };

void pal_start(struct alpha_cpu *cpu, enum pal_flavour flavour, uint64_t pc, uint64_t pcbb,
               uint64_t vptb)
{
    bool is_osf = flavour == PAL_OSF;
    cpu->palcode = is_osf ? &osf_palcode : &vms_palcode;
    cpu->pc = align_down(pc, ALPHA_INSTRUCTION_BYTES);
    cpu->vptb = vptb;
    cpu->ipl = is_osf ? OSF_MAX_IPL : VMS_MAX_IPL;
    cpu->software_bits = cpu->sisr = 0;
    cpu->in_interrupt = cpu->lock_flag = false;
    alpha_mmu_enable_kseg(&cpu->mmu, is_osf);
    (is_osf ? osf_load_context : vms_load_context)(cpu, pcbb);
}

void pal_swap(struct alpha_cpu *cpu)
{
    uint64_t flavour = cpu->r[REG_A0];
    cpu->r[REG_V0] = flavour == PAL_OPENVMS || flavour == PAL_OSF ? SWAPPED : UNKNOWN_FLAVOUR;
    if (cpu->r[REG_V0] == SWAPPED)
        pal_start(cpu, (enum pal_flavour)flavour, cpu->r[REG_A1], cpu->r[REG_A2], cpu->r[REG_A3]);
}
