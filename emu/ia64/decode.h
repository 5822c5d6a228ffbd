/* The decoded form of a bundle. It holds everything that executing an instruction needs, so only
 * the decoder and the disassembler know how instructions are encoded. */
#ifndef EMU_IA64_DECODE_H
#define EMU_IA64_DECODE_H

#include "emu/ia64/operations.h"
#include "pal/ia64/cpu.h"

enum { UNIT_M = 1, UNIT_I = 2, UNIT_F = 4, UNIT_B = 8, UNIT_X = 16, UNIT_A = UNIT_M | UNIT_I };
/* f2 to f31, and f32 to f127. The values are also the ISR code of a Disabled FP Register fault. */
enum { USES_LOW_FLOAT = 1, USES_HIGH_FLOAT = 2 };
enum { FIRST_WRITABLE_FLOAT = 2 }; /* f0 and f1 are constants */

enum ia64_relation { CMP_EQ, CMP_NE, CMP_LT, CMP_LE, CMP_GT, CMP_GE, CMP_LTU };
enum ia64_combining { COMBINE_NORMAL, COMBINE_AND, COMBINE_OR, COMBINE_OR_ANDCM };
enum ia64_alat_check { CHECK_NONE, CHECK_AND_CLEAR, CHECK_AND_KEEP };
enum ia64_precision { PRECISION_DYNAMIC, PRECISION_SINGLE, PRECISION_DOUBLE };

/* These enumerations have the values of the instruction fields that they come from. */
enum ia64_memory_format { FORMAT_E, FORMAT_8, FORMAT_S, FORMAT_D, FORMAT_SPILL };
enum ia64_saturation { SATURATE_NONE, SATURATE_SSS, SATURATE_UUU, SATURATE_UUS };
enum ia64_permutation { MUX_BRCST, MUX_MIX = 8, MUX_SHUF, MUX_ALT, MUX_REV, MUX_CODES = 16 };
enum ia64_float_relation { FCMP_EQ, FCMP_LT, FCMP_LE, FCMP_UNORD };
enum ia64_file { FILE_RR, FILE_DBR, FILE_IBR, FILE_PKR, FILE_PMC, FILE_PMD, FILE_CPUID = 7 };

/* cmp, tbit, tnat and tf. */
struct ia64_compare_form {
    uint8_t relation;     /* enum ia64_relation; a test compares its one bit with zero */
    uint8_t combining;    /* enum ia64_combining */
    uint8_t ignored_bits; /* at the top of each source: 32 for cmp4 */
    uint8_t tested_bit;   /* tbit */
};

/* Loads, stores, semaphores and chk.a. */
struct ia64_memory_form {
    uint8_t size;        /* of an integer, in bytes */
    uint8_t format;      /* enum ia64_memory_format, of a floating-point number */
    uint8_t check;       /* enum ia64_alat_check */
    bool is_speculative; /* may give a NaT in place of a fault */
    bool is_advanced;    /* makes an ALAT entry when it loads */
};

/* The parallel integer instructions, and czx. */
struct ia64_lane_form {
    uint8_t width;      /* of the result's lanes, in bits */
    uint8_t saturation; /* enum ia64_saturation, of padd and psub */
    bool is_signed;     /* whether the sources are, or for pack the result */
};

struct ia64_float_form {
    uint8_t status_field; /* of the FPSR, 0 to 3 */
    uint8_t precision;    /* enum ia64_precision; a dynamic one comes from the status field */
    uint8_t relation;     /* enum ia64_float_relation */
    bool is_negated;      /* fpcmp.neq, .nlt, .nle and .ord */
    bool is_parallel;     /* works on the two single-precision halves of each significand */
    bool truncates;       /* fcvt.fx.trunc */
};

/* fsetc, fclrf and fchkf. */
struct ia64_status_form {
    uint8_t field; /* of the FPSR, 0 to 3 */
    uint8_t and_mask, or_mask;
};

/* Registers have the manual's names. One that the encoding lacks is number 0, and an absent
 * immediate is 0, so the first source of most operations is simply r2 plus the immediate. */
struct ia64_instruction {
    uint64_t immediate;
    uint8_t operation; /* enum ia64_operation */
    uint8_t slot, unit;
    uint8_t predicate; /* the qualifying predicate */
    /* The instruction is skipped if this predicate is false. It is p0, which is always true, for
     * those that act even when their qualifying predicate is false, such as cmp.unc. */
    uint8_t guard;
    uint8_t r1, r2, r3;
    uint8_t updated;          /* the base register that it increments, or IA64_SINK */
    uint8_t highest_target;   /* of the general registers, which must lie within the frame */
    uint8_t highest_register; /* of its targets and its sources */
    uint8_t p1, p2;
    uint8_t f1, f2, f3, f4;
    uint8_t float_use;   /* USES_LOW_FLOAT and USES_HIGH_FLOAT */
    uint8_t shift_count; /* of a shift that is part of another operation, as in shladd or shrp */
    /* The operation says which of these applies. They share storage so that more decoded code fits
     * in the host's cache. */
    union {
        struct {
            uint8_t position, length; /* extr and dep; the length stops at the register's end */
        };
        struct {
            uint8_t b1, b2;
        };
        uint8_t ar, cr;
        uint8_t file;   /* enum ia64_file, of an indirect move */
        uint8_t side;   /* enum ia64_side, of an insert or of ptr */
        uint8_t rights; /* RIGHT_READ and RIGHT_WRITE, of a probe */
        struct {
            uint8_t size, locals, rotating;
        } frame; /* alloc */
        struct ia64_compare_form compare;
        struct ia64_memory_form memory;
        struct ia64_lane_form lanes;
        struct ia64_float_form floating;
        struct ia64_status_form status;
    };
};

struct ia64_bundle {
    uint64_t low, high; /* the bits that it was decoded from */
    struct ia64_instruction instructions[BUNDLE_SLOTS];
    uint8_t count; /* of `instructions`, which leaves out those that do nothing */
    uint8_t slots; /* 3, or 2 with a long instruction; 0 until the bundle has been decoded */
};

void ia64_decode(struct ia64_bundle *bundle, uint64_t low, uint64_t high);

#endif
