/* Bundles, decoded by the one table of encodings that the disassembler also prints from. */
#ifndef EMU_IA64_DECODE_H
#define EMU_IA64_DECODE_H

#include "pal/ia64/cpu.h"

/* Grouped by the file that executes them. Completers stay in the instruction's bits. */
enum ia64_operation {
    /* interpreter.c; the first marks a cache entry that has never been filled */
    OP_UNDECODED,
    OP_NOP,
    OP_ILLEGAL,
    OP_ADD,
    OP_SUB,
    OP_AND,
    OP_ANDCM,
    OP_OR,
    OP_XOR,
    OP_SHLADD,
    OP_EXTR,
    OP_EXTR_U,
    OP_DEP_Z,
    OP_CMP_LT,
    OP_CMP_LTU,
    OP_CMP_EQ,
    OP_LD1,
    OP_LD2,
    OP_LD4,
    OP_LD8,
    OP_ST1,
    OP_ST2,
    OP_ST4,
    OP_ST8,
    OP_BR,
    OP_BR_INDIRECT,
    OP_CALL,
    OP_RETURN,
    OP_CLOOP,
    OP_FROM_BR,
    OP_TO_BR,
    OP_FROM_PFS,
    /* integer.c */
    OP_SUB_1,
    OP_ADDP4,
    OP_DEP,
    OP_SHRP,
    OP_SHL,
    OP_SHR,
    OP_CMP,
    OP_TEST,
    OP_POPCNT,
    OP_CLZ,
    OP_CZX,
    OP_FROM_IP,
    OP_FROM_PR,
    OP_TO_PR,
    OP_TO_PR_ROT,
    /* multimedia.c */
    OP_PADD,
    OP_PAVG,
    OP_PAVGSUB,
    OP_PCMP,
    OP_PSHLADD,
    OP_PSHRADD,
    OP_PMPYSHR,
    OP_PMPY,
    OP_PSHL,
    OP_PSHR,
    OP_PACK,
    OP_UNPACK,
    OP_MIX,
    OP_PMINMAX,
    OP_PSAD,
    OP_MUX1,
    OP_MUX2,
    /* memory.c */
    OP_LOAD,
    OP_STORE,
    OP_CMPXCHG,
    OP_XCHG,
    OP_FETCHADD,
    OP_LD16,
    OP_ST16,
    OP_CMP8XCHG16,
    OP_LDF,
    OP_LDFP,
    OP_STF,
    OP_LFETCH,
    OP_GETF,
    OP_SETF,
    OP_CHK_S,
    OP_CHK_A,
    OP_INVALA,
    OP_INVALA_E,
    /* control.c */
    OP_COUNTED_LOOP,
    OP_WHILE_LOOP,
    OP_BR_IA,
    OP_ALLOC,
    OP_COVER,
    OP_CLRRRB,
    OP_FLUSHRS,
    OP_LOADRS,
    OP_BREAK,
    OP_EPC,
    OP_FROM_AR,
    OP_TO_AR,
    /* privileged.c */
    OP_RFI,
    OP_BSW,
    OP_MASK,
    OP_FROM_PSR,
    OP_TO_PSR,
    OP_FROM_CR,
    OP_TO_CR,
    OP_FROM_INDIRECT,
    OP_TO_INDIRECT,
    OP_INSERT,
    OP_PURGE,
    OP_PTC_E,
    OP_THASH,
    OP_TPA,
    OP_TAK,
    OP_PROBE,
    OP_PROBE_FAULT,
    OP_FC,
    /* floating.c */
    OP_FMA,
    OP_XMA,
    OP_FSELECT,
    OP_FCMP,
    OP_FCLASS,
    OP_FRCPA,
    OP_FMINMAX,
    OP_FPCMP,
    OP_FCVT_FX,
    OP_FCVT_XF,
    OP_FMERGE,
    OP_FPACK,
    OP_FBITS,
    OP_FSETC,
    OP_FCLRF,
    OP_FCHKF,
};

enum { UNIT_M = 1, UNIT_I = 2, UNIT_F = 4, UNIT_B = 8, UNIT_X = 16, UNIT_A = UNIT_M | UNIT_I };
enum { USES_LOW_FLOAT = 1, USES_HIGH_FLOAT = 2 };

/* A register that the encoding lacks is number 0 and an absent immediate is 0, so that the first
 * source of most operations is simply r2 plus the immediate. */
struct ia64_instruction {
    uint64_t bits, immediate;
    uint8_t operation, slot, unit;
    uint8_t guard; /* the qualifying predicate, or 0 if something happens even when that is false */
    uint8_t r1, r2, r3, r4; /* in whichever file; for a comparison r1 and r4 are predicates */
    uint8_t updated;        /* the base register that it increments, or IA64_SINK */
    uint8_t highest_target; /* of the general registers */
    uint8_t position, length;
    uint8_t float_use;
};

struct ia64_bundle {
    uint64_t low, high;
    struct ia64_instruction instructions[BUNDLE_SLOTS]; /* without those that do nothing */
    uint8_t count, slots;                               /* a long instruction is one slot */
};

void ia64_decode(struct ia64_bundle *bundle, uint64_t low, uint64_t high);

static inline unsigned field(const struct ia64_instruction *instruction, unsigned low,
                             unsigned width)
{
    return (unsigned)bit_field(instruction->bits, low, width);
}

#endif
