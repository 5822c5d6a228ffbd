/* libfaultline-mmu: Faultline's MMUs, for use in another emulator. This is its only header.
 *
 * An MMU reads page tables from RAM that you own, and caches translations as hardware does: after
 * changing a valid entry, invalidate it. Nothing is global, so each processor of each machine may
 * have its own; calls on one MMU must not overlap. */
#ifndef FAULTLINE_MMU_H
#define FAULTLINE_MMU_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

enum { FAULTLINE_PAGE_BYTES = 8192 };

enum faultline_access { FAULTLINE_READ, FAULTLINE_WRITE, FAULTLINE_FETCH };

/* OSF/1 and Linux run their user programs in FAULTLINE_EXECUTIVE. */
enum faultline_mode { FAULTLINE_KERNEL, FAULTLINE_EXECUTIVE, FAULTLINE_SUPERVISOR, FAULTLINE_USER };

enum faultline_fault {
    FAULTLINE_OK,
    FAULTLINE_ACV,           /* access violation */
    FAULTLINE_TNV,           /* translation not valid */
    FAULTLINE_FOR,           /* fault on read */
    FAULTLINE_FOW,           /* fault on write */
    FAULTLINE_FOE,           /* fault on execute */
    FAULTLINE_MACHINE_CHECK, /* a page table lies outside RAM */
    FAULTLINE_BAD_ARGUMENT,  /* the access is none of the three */
};

/* A fault's name in words, such as "access violation". */
const char *faultline_fault_name(enum faultline_fault fault);

/* Alpha: three levels of 8 KB pages, and 43 address bits. */
struct faultline_alpha;

/* `ram` is physical memory from address 0, and must outlive the MMU. NULL if `ram_bytes` is not a
 * positive multiple of the page size, or the host has no memory. It starts in kernel mode with PTBR
 * and ASN 0 and no superpage. */
struct faultline_alpha *faultline_alpha_create(void *ram, uint64_t ram_bytes);
/* `mmu` may be NULL. */
void faultline_alpha_destroy(struct faultline_alpha *mmu);

/* A context switch: the frame number of the level 1 table, and the address space number, of which
 * the low 8 bits count. Neither this nor a change of mode flushes anything. */
void faultline_alpha_switch(struct faultline_alpha *mmu, uint64_t ptbr, unsigned asn);
void faultline_alpha_set_mode(struct faultline_alpha *mmu, enum faultline_mode mode);
/* Whether kernel mode sees physical memory from FFFFFC0000000000. It invalidates everything. */
void faultline_alpha_set_superpage(struct faultline_alpha *mmu, int is_enabled);

/* The fast path: where a reference of 1, 2, 4 or 8 bytes is in `ram`. NULL if it is misaligned,
 * faults, or is not to RAM; faultline_alpha_translate then tells which. */
void *faultline_alpha_host(struct faultline_alpha *mmu, uint64_t va, unsigned bytes,
                           enum faultline_access access);

/* On FAULTLINE_OK `*pa` is the physical address, which may be a device's, beyond RAM. */
enum faultline_fault faultline_alpha_translate(struct faultline_alpha *mmu, uint64_t va,
                                               enum faultline_access access, uint64_t *pa);

/* Invalidates: everything; all but the entries with ASM set; one page of the current ASN. */
void faultline_alpha_tbia(struct faultline_alpha *mmu);
void faultline_alpha_tbiap(struct faultline_alpha *mmu);
void faultline_alpha_tbis(struct faultline_alpha *mmu, uint64_t va);

/* Writes a line for each level of the walk, and then the bit that decides it, from the page tables
 * as they are now. It changes nothing. Like snprintf, it gives the length of the whole text. */
size_t faultline_alpha_explain(const struct faultline_alpha *mmu, uint64_t va,
                               enum faultline_access access, char *text, size_t room);

/* How many times the TLB has been refilled. */
uint64_t faultline_alpha_misses(const struct faultline_alpha *mmu);

/* Itanium: region and key registers, 16 TRs and 64 TCs on each side, and the VHPT walker in both
 * formats. Registers and entries have the architecture's layouts. */
struct faultline_ia64;

enum faultline_ia64_register {
    FAULTLINE_IA64_PSR,
    FAULTLINE_IA64_DCR,
    FAULTLINE_IA64_PTA,
    FAULTLINE_IA64_RR,  /* 8 of them */
    FAULTLINE_IA64_PKR, /* 16 of them */
};

/* Anything but DONE has changed nothing. */
enum faultline_ia64_change {
    FAULTLINE_IA64_DONE,
    FAULTLINE_IA64_RESERVED,    /* a Reserved Register/Field fault */
    FAULTLINE_IA64_OVERLAPS_TR, /* a machine check */
};

/* The fault of highest priority. Alignment, speculation and nesting are the processor's part. */
enum faultline_ia64_fault {
    FAULTLINE_IA64_OK,
    FAULTLINE_IA64_UNIMPLEMENTED_ADDRESS,
    FAULTLINE_IA64_ALTERNATE_TLB,
    FAULTLINE_IA64_VHPT_TRANSLATION,
    FAULTLINE_IA64_TLB_MISS,
    FAULTLINE_IA64_NOT_PRESENT,
    FAULTLINE_IA64_NAT_PAGE,
    FAULTLINE_IA64_KEY_MISS,
    FAULTLINE_IA64_KEY_PERMISSION,
    FAULTLINE_IA64_ACCESS_RIGHTS,
    FAULTLINE_IA64_DIRTY_BIT,
    FAULTLINE_IA64_ACCESS_BIT,
    FAULTLINE_IA64_BAD_ARGUMENT = 64,
};

/* As for Alpha. It starts at privilege level 0, with translation off. */
struct faultline_ia64 *faultline_ia64_create(void *ram, uint64_t ram_bytes);
void faultline_ia64_destroy(struct faultline_ia64 *mmu);

/* `index` counts only for RR and PKR. */
enum faultline_ia64_change faultline_ia64_set(struct faultline_ia64 *mmu,
                                              enum faultline_ia64_register which, unsigned index,
                                              uint64_t value);

/* Each does as the instruction of its name. `side` is FAULTLINE_FETCH for the instruction side, and
 * anything else for the data side. */
enum faultline_ia64_change faultline_ia64_itc(struct faultline_ia64 *mmu,
                                              enum faultline_access side, uint64_t ifa,
                                              uint64_t itir, uint64_t entry);
enum faultline_ia64_change faultline_ia64_itr(struct faultline_ia64 *mmu,
                                              enum faultline_access side, unsigned slot,
                                              uint64_t ifa, uint64_t itir, uint64_t entry);
enum faultline_ia64_change faultline_ia64_ptc(struct faultline_ia64 *mmu, uint64_t va,
                                              unsigned size_bits);
void faultline_ia64_ptr(struct faultline_ia64 *mmu, enum faultline_access side, uint64_t va,
                        unsigned size_bits);
void faultline_ia64_ptc_e(struct faultline_ia64 *mmu);
uint64_t faultline_ia64_thash(const struct faultline_ia64 *mmu, uint64_t va);
uint64_t faultline_ia64_ttag(const struct faultline_ia64 *mmu, uint64_t va);

/* As for Alpha, under the PSR that was last set. */
void *faultline_ia64_host(struct faultline_ia64 *mmu, uint64_t va, unsigned bytes,
                          enum faultline_access access);
enum faultline_ia64_fault faultline_ia64_translate(struct faultline_ia64 *mmu, uint64_t va,
                                                   enum faultline_access access, uint64_t *pa);
size_t faultline_ia64_explain(const struct faultline_ia64 *mmu, uint64_t va,
                              enum faultline_access access, char *text, size_t room);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
