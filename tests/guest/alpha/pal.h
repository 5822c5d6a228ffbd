/* Making PAL calls from C, and a handler that records what the SCB delivers. */
#ifndef TESTS_GUEST_ALPHA_PAL_H
#define TESTS_GUEST_ALPHA_PAL_H

#include "../check.h"

/* R1 after the last call. */
static uint64_t second_result;

#define PAL(function, ...) PAL_WITH(function, ##__VA_ARGS__, 0, 0, 0)
#define PAL_WITH(function, first, second, third, ...)                                         \
    ({                                                                                        \
        uint64_t values[] = {(uint64_t)(first), (uint64_t)(second), (uint64_t)(third)};       \
        register uint64_t r0 __asm__("$0"), r1 __asm__("$1"), r16 __asm__("$16") = values[0]; \
        register uint64_t r17 __asm__("$17") = values[1], r18 __asm__("$18") = values[2];     \
        ASSEMBLY("call_pal %5"                                                                \
                 : "=r"(r0), "=r"(r1), "+r"(r16), "+r"(r17), "+r"(r18)                        \
                 : "i"(function)                                                              \
                 : "$22", "$23", "$24", "$25", "memory");                                     \
        second_result = r1;                                                                   \
        r0;                                                                                   \
    })

enum {
    HALT,
    CFLUSH,
    DRAINA,
    LDQP,
    STQP,
    SWPCTX,
    MFPR_ASN,
    MTPR_ASTEN,
    MTPR_ASTSR,
    CSERVE,
    SWPPAL,
    MFPR_FEN,
    MTPR_FEN,
    MTPR_IPIR,
    MFPR_IPL,
    MTPR_IPL,
    MFPR_MCES,
    MTPR_MCES,
    MFPR_PCBB,
    MFPR_PRBR,
    MTPR_PRBR,
    MFPR_PTBR,
    MFPR_SCBB,
    MTPR_SCBB,
    MTPR_SIRR,
    MFPR_SISR,
    MFPR_TBCHK,
    MTPR_TBIA,
    MTPR_TBIAP,
    MTPR_TBIS,
    MFPR_ESP,
    MTPR_ESP,
    MFPR_SSP,
    MTPR_SSP,
    MFPR_USP,
    MTPR_USP,
    MTPR_TBISD,
    MTPR_TBISI,
    MFPR_ASTEN,
    MFPR_ASTSR,
    MFPR_VPTB = 0x29,
    MTPR_VPTB,
    MTPR_PERFMON,
    MTPR_DATFX = 0x2e,
    MFPR_VIRBND = 0x30,
    MTPR_VIRBND,
    MFPR_SYSPTBR,
    MTPR_SYSPTBR,
    WTINT = 0x3e,
    MFPR_WHAMI,
    BPT = 0x80,
    BUGCHK,
    CHME,
    CHMK,
    CHMS,
    CHMU,
    IMB,
    PROBER = 0x8f,
    PROBEW,
    RD_PS,
    REI,
    SWASTEN = 0x9b,
    WR_PS_SW,
    RSCC,
    READ_UNQ,
    WRITE_UNQ,
    AMOVRR,
    AMOVRM,
    GENTRAP = 0xaa,
    CLRFEN = 0xae,
};

#endif
