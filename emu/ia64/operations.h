/* What a decoded instruction does. Each name is a mnemonic from the manual; FROM and TO are `mov`.
 *
 * The operations are grouped by the file that executes them, and the interpreter picks that file
 * by the first and last of each group. */
#ifndef EMU_IA64_OPERATIONS_H
#define EMU_IA64_OPERATIONS_H

// clang-format off
enum ia64_operation {
    OP_ILLEGAL,
    OP_NOP, /* also the instructions that order or predict, if they need no work here */

    /* interpreter.c. Its loads and stores go on to memory.c if they miss the software TLB. */
    OP_ADD, OP_SUB, OP_AND, OP_ANDCM, OP_OR, OP_XOR, OP_SHLADD,
    OP_EXTR, OP_EXTR_U, OP_DEP_Z,
    OP_CMP_LT, OP_CMP_LTU, OP_CMP_EQ, /* of the normal type, with two different targets */
    OP_LD1, OP_LD2, OP_LD4, OP_LD8,   /* those that do not involve the ALAT */
    OP_ST1, OP_ST2, OP_ST4, OP_ST8,
    OP_BR, OP_BR_INDIRECT, OP_CALL, OP_CALL_INDIRECT, OP_RETURN, OP_CLOOP,
    OP_FROM_BR, OP_TO_BR, OP_FROM_PFS,

    /* integer.c */
    OP_SUB_1, OP_ADDP4, OP_DEP, OP_SHRP, OP_SHL, OP_SHR, OP_SHR_U,
    OP_POPCNT, OP_CLZ, OP_CZX_L, OP_CZX_R, OP_FROM_IP,

    /* predicates.c */
    OP_CMP, OP_TBIT, OP_TNAT, OP_TF, OP_FROM_PR, OP_TO_PR, OP_TO_PR_ROT,

    /* multimedia.c */
    OP_PADD, OP_PSUB, OP_PAVG, OP_PAVG_RAZ, OP_PAVGSUB, OP_PCMP_EQ, OP_PCMP_GT,
    OP_PSHLADD, OP_PSHRADD, OP_PMPYSHR, OP_PMPY_L, OP_PMPY_R, OP_PSHL, OP_PSHR,
    OP_PACK, OP_UNPACK_H, OP_UNPACK_L, OP_MIX_L, OP_MIX_R,
    OP_PMIN, OP_PMAX, OP_PSAD, OP_MUX1, OP_MUX2,

    /* memory.c */
    OP_LD, OP_LD8_FILL, OP_LD16, OP_LDF, OP_LDFP, OP_ST8_SPILL, OP_ST16, OP_STF,
    OP_CMPXCHG, OP_CMP8XCHG16, OP_XCHG, OP_FETCHADD, OP_LFETCH, OP_LFETCH_FAULT,

    /* speculation.c */
    OP_CHK_S, OP_CHK_S_FLOAT, OP_CHK_A, OP_CHK_A_FLOAT, OP_INVALA, OP_INVALA_E, OP_INVALA_E_FLOAT,

    /* control.c */
    OP_CTOP, OP_CEXIT, OP_WTOP, OP_WEXIT, OP_BR_IA,
    OP_ALLOC, OP_COVER, OP_CLRRRB, OP_CLRRRB_PR, OP_FLUSHRS, OP_LOADRS,
    OP_BREAK, OP_EPC, OP_HINT, OP_MF, OP_FROM_AR, OP_TO_AR,

    /* privileged.c */
    OP_RFI, OP_BSW_0, OP_BSW_1, OP_SUM, OP_RUM, OP_SSM, OP_RSM,
    OP_FROM_PSR_UM, OP_TO_PSR_UM, OP_FROM_PSR, OP_TO_PSR,
    OP_FROM_CR, OP_TO_CR, OP_FROM_INDIRECT, OP_TO_INDIRECT,

    /* translation.c */
    OP_ITR, OP_ITC, OP_PTR, OP_PTC, OP_PTC_G, OP_PTC_E, OP_THASH, OP_TTAG,
    OP_TPA, OP_TAK, OP_PROBE, OP_PROBE_FAULT, OP_FC,

    /* floating.c */
    OP_FMA, OP_FMS, OP_FNMA, OP_FRCPA, OP_FRSQRTA, OP_FMIN, OP_FMAX, OP_FAMIN, OP_FAMAX,
    OP_FPCMP, OP_FCVT_FX, OP_FCVT_FXU, OP_FCMP, OP_FCLASS, OP_FSETC, OP_FCLRF, OP_FCHKF,

    /* float_bits.c */
    OP_GETF_SIG, OP_GETF_EXP, OP_GETF_S, OP_GETF_D, OP_SETF_SIG, OP_SETF_EXP, OP_SETF_S, OP_SETF_D,
    OP_XMA_L, OP_XMA_H, OP_XMA_HU, OP_FSELECT, OP_FCVT_XF, OP_FPACK,
    OP_FMERGE_S, OP_FMERGE_NS, OP_FMERGE_SE, OP_FAND, OP_FANDCM, OP_FOR, OP_FXOR,
    OP_FSWAP, OP_FSWAP_NL, OP_FSWAP_NR, OP_FMIX_LR, OP_FMIX_R, OP_FMIX_L, OP_FSXT_R, OP_FSXT_L,

    IA64_OPERATIONS
};
// clang-format on

_Static_assert(IA64_OPERATIONS <= 256, "a decoded instruction keeps its operation in a byte");

#endif
