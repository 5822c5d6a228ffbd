/* The first row that matches wins, so each pseudo-instruction comes before its general form. */
#include "emu/ia64/encodings.h"

// clang-format off
/* A pattern is made of fields that must have given values. The numbers and the names x2, x3, x4
 * and x6 are those of the manual's chapter on instruction formats. */
#define AT(low, width, value) ((uint128)(BIT(width) - 1) << (64 + (low)) | (uint128)(value) << (low))
#define MAJOR(value) AT(37, 4, value)
#define SET(bit) AT(bit, 1, 1)
#define CLEAR(bit) AT(bit, 1, 0)
#define NO_R2 AT(13, 7, 0)
#define F4_IS_ONE AT(27, 7, 1)
#define ALWAYS AT(0, 6, 0)

#define ALU(x4) (MAJOR(8) | AT(33, 3, 0) | AT(29, 4, x4))
#define ALU_2(x4, x2b) (ALU(x4) | AT(27, 2, x2b))
#define ALU_PARALLEL(x4) (MAJOR(8) | AT(34, 2, 1) | AT(29, 4, x4))
#define MISC(major, x6) (MAJOR(major) | AT(33, 3, 0) | AT(27, 6, x6))
#define X3(major, x3) (MAJOR(major) | AT(33, 3, x3))
#define BITS(x2, x) (MAJOR(5) | AT(34, 2, x2) | AT(33, 1, x))
#define MEDIA(x2a, x2b) (MAJOR(7) | CLEAR(32) | AT(34, 2, x2a) | AT(28, 2, x2b))
#define MEDIA_3(x2a, x2b, x2c) (MEDIA(x2a, x2b) | AT(30, 2, x2c))
#define BYTES (CLEAR(36) | CLEAR(33))
#define PAIRS (CLEAR(36) | SET(33))
#define QUADS (SET(36) | CLEAR(33))
#define WHOLE (SET(36) | SET(33))
#define PLAIN(major) (MAJOR(major) | CLEAR(36) | CLEAR(27))
#define INDEXED(major) (MAJOR(major) | SET(36) | CLEAR(27))
#define OTHER(major) (MAJOR(major) | CLEAR(36) | SET(27))
#define KIND(value) AT(32, 4, value)
#define X6(value) AT(30, 6, value)
#define BRANCH(major, x6) (MAJOR(major) | AT(27, 6, x6))
#define TYPE(value) AT(6, 3, value)
#define FLOAT(major, x6) (MAJOR(major) | CLEAR(33) | AT(27, 6, x6))

#define CMP "cmp{34:|4}"
#define COMPARE(major, operation, relation, combining) \
    {UNIT_A, MAJOR(major) | AT(35, 2, 0) | CLEAR(33), operation, CMP relation "{12:|.unc} <p1>,<p2>=<r2>,<r3>"}, \
    {UNIT_A, MAJOR(major) | SET(35) | CLEAR(33), operation, CMP relation "{12:|.unc} <p1>,<p2>=<imm8>,<r3>"}, \
    {UNIT_A, MAJOR(major) | AT(35, 2, 0) | SET(33), OP_CMP, CMP ".{12:eq|ne}" combining " <p1>,<p2>=<r2>,<r3>"}, \
    {UNIT_A, MAJOR(major) | SET(35) | SET(33), OP_CMP, CMP ".{12:eq|ne}" combining " <p1>,<p2>=<imm8>,<r3>"}, \
    {UNIT_A, MAJOR(major) | AT(35, 2, 2) | CLEAR(33), OP_CMP, CMP ".{12:gt|le}" combining " <p1>,<p2>=r0,<r3>"}, \
    {UNIT_A, MAJOR(major) | AT(35, 2, 2) | SET(33), OP_CMP, CMP ".{12:ge|lt}" combining " <p1>,<p2>=r0,<r3>"}
#define TEST(pattern, operation, name, operands) \
    {UNIT_I, BITS(0, 0) | CLEAR(36) | (pattern), operation, name ".z{12:|.unc} <p1>,<p2>=" operands}, \
    {UNIT_I, BITS(0, 0) | SET(36) | (pattern), operation, name ".{12:z|nz}.and <p1>,<p2>=" operands}, \
    {UNIT_I, BITS(0, 1) | (pattern), operation, name ".{12:z|nz}.or{36:|.andcm} <p1>,<p2>=" operands}
#define LANES "{33:1|2}"
#define THREE " <t1>=<r2>,<r3>"

#define LOAD_HINT "{28:|.nt1|!|.nta}"
#define STORE_HINT "{28:|!|!|.nta}"
#define PREFETCH_HINTS "{30:|.excl}{28:|.nt1|.nt2|.nta}"
#define SIZE "{30:1|2|4|8}"
#define FORMAT "{30:e|8|s|d}"
#define FLOAT_LOAD "{32:|.s|.a|.sa|!|!|!|!|.c.clr|.c.nc|!|!|!|!|!|!}"
#define LOADS(major, pattern, operation, text) \
    {UNIT_M, PLAIN(major) | (pattern), operation, text "[<r3>]"}, \
    {UNIT_M, INDEXED(major) | (pattern), operation, text "[<base>],<r2>"}, \
    {UNIT_M, MAJOR((major) + 1) | (pattern), operation, text "[<base>],<load9>"}
#define STORES(major, pattern, operation, name, source) \
    {UNIT_M, PLAIN(major) | (pattern), operation, name STORE_HINT " [<r3>]=" source}, \
    {UNIT_M, MAJOR((major) + 1) | (pattern), operation, name STORE_HINT " [<base>]=" source ",<store9>"}
#define FILES "{27:rr|dbr|ibr|pkr|pmc|pmd|!|"

#define WHETHER "{33:.sptk|.spnt|.dptk|.dpnt}"
#define HINTS "{12:.few|.many}{35:|.clr}"
#define PREDICT "{3:.sptk|.loop|.dptk|.exit}"
#define STATUS ".s{34:0|1|2|3}"
#define TWO_FLOATS " <f1>=<f2>,<f3>"
#define MULTIPLY_ADD(major, operation, name, product) \
    {UNIT_F, MAJOR(major) | NO_R2, operation, "f" product "{36:|.s}" STATUS " <f1>=<f3>,<f4>"}, \
    {UNIT_F, MAJOR((major) + 1) | NO_R2, operation, "f{36:" product ".d|p" product "}" STATUS " <f1>=<f3>,<f4>"}, \
    FUSED(major, operation, name)
#define FUSED(major, operation, name) \
    {UNIT_F, MAJOR(major), operation, "f" name "{36:|.s}" STATUS " <f1>=<f3>,<f4>,<f2>"}, \
    {UNIT_F, MAJOR((major) + 1), operation, "f{36:" name ".d|p" name "}" STATUS " <f1>=<f3>,<f4>,<f2>"}
#define SCALAR(major, pattern, operation, name, operands) \
    {UNIT_F, MAJOR(major) | (pattern), operation, name "{36:|.s}" STATUS operands}, \
    {UNIT_F, MAJOR((major) + 1) | CLEAR(36) | (pattern), operation, name ".d" STATUS operands}
#define INTEGER_MULTIPLY(x2, operation, half) \
    {UNIT_F, MAJOR(14) | SET(36) | AT(34, 2, x2) | NO_R2, operation, "xmpy" half " <f1>=<f3>,<f4>"}, \
    {UNIT_F, MAJOR(14) | SET(36) | AT(34, 2, x2), operation, "xma" half " <f1>=<f3>,<f4>,<f2>"}
/* Major opcode 0 is the scalar form and 1 the parallel one. */
#define EITHER(x6) (AT(38, 3, 0) | CLEAR(33) | AT(27, 6, x6))

const struct ia64_encoding ia64_encodings[] = {
    {UNIT_M, MISC(0, 0x01) | CLEAR(26), OP_NOP, "nop.m <imm21>"},
    {UNIT_M, MISC(0, 0x01) | SET(26), OP_HINT, "hint.m <imm21>"},
    {UNIT_I, MISC(0, 0x01) | CLEAR(26), OP_NOP, "nop.i <imm21>"},
    {UNIT_I, MISC(0, 0x01) | SET(26), OP_HINT, "hint.i <imm21>"},
    {UNIT_M, MISC(0, 0x00), OP_BREAK, "break.m <imm21>"},
    {UNIT_I, MISC(0, 0x00), OP_BREAK, "break.i <imm21>"},

    {UNIT_A, ALU_2(0, 0), OP_ADD, "add" THREE},
    {UNIT_A, ALU_2(0, 1), OP_ADD, "add" THREE ",<one>"},
    {UNIT_A, ALU_2(1, 1), OP_SUB, "sub" THREE},
    {UNIT_A, ALU_2(1, 0), OP_SUB_1, "sub" THREE ",1"},
    {UNIT_A, ALU_2(2, 0), OP_ADDP4, "addp4" THREE},
    {UNIT_A, ALU_2(3, 0), OP_AND, "and" THREE},
    {UNIT_A, ALU_2(3, 1), OP_ANDCM, "andcm" THREE},
    {UNIT_A, ALU_2(3, 2), OP_OR, "or" THREE},
    {UNIT_A, ALU_2(3, 3), OP_XOR, "xor" THREE},
    {UNIT_A, ALU(4), OP_SHLADD, "shladd <t1>=<r2>,<count2>,<r3>"},
    {UNIT_A, ALU(6), OP_ADDP4, "shladdp4 <t1>=<r2>,<count2>,<r3>"},
    {UNIT_A, ALU_2(9, 1), OP_SUB, "sub <t1>=<imm8>,<r3>"},
    {UNIT_A, ALU_2(11, 0), OP_AND, "and <t1>=<imm8>,<r3>"},
    {UNIT_A, ALU_2(11, 1), OP_ANDCM, "andcm <t1>=<imm8>,<r3>"},
    {UNIT_A, ALU_2(11, 2), OP_OR, "or <t1>=<imm8>,<r3>"},
    {UNIT_A, ALU_2(11, 3), OP_XOR, "xor <t1>=<imm8>,<r3>"},
    {UNIT_A, X3(8, 4) | CLEAR(36) | AT(27, 6, 0) | NO_R2, OP_ADD, "mov <t1>=<r3>"},
    {UNIT_A, X3(8, 4), OP_ADD, "adds <t1>=<imm14>,<r3>"},
    {UNIT_A, X3(8, 6), OP_ADDP4, "addp4 <t1>=<imm14>,<r3>"},
    {UNIT_A, MAJOR(9) | AT(20, 2, 0), OP_ADD, "mov <t1>=<imm22>"},
    {UNIT_A, MAJOR(9), OP_ADD, "addl <t1>=<imm22>,<short3>"},
    COMPARE(12, OP_CMP_LT, ".lt", ".and"),
    COMPARE(13, OP_CMP_LTU, ".ltu", ".or"),
    COMPARE(14, OP_CMP_EQ, ".eq", ".or.andcm"),
    {UNIT_A, ALU_PARALLEL(0) | CLEAR(36), OP_PADD, "padd" LANES "{27:|.sss|.uuu|.uus}" THREE},
    {UNIT_A, ALU_PARALLEL(1) | CLEAR(36), OP_PSUB, "psub" LANES "{27:|.sss|.uuu|.uus}" THREE},
    {UNIT_A, ALU_PARALLEL(0) | QUADS | AT(27, 2, 0), OP_PADD, "padd4" THREE},
    {UNIT_A, ALU_PARALLEL(1) | QUADS | AT(27, 2, 0), OP_PSUB, "psub4" THREE},
    {UNIT_A, ALU_PARALLEL(2) | CLEAR(36) | AT(27, 2, 2), OP_PAVG, "pavg" LANES THREE},
    {UNIT_A, ALU_PARALLEL(2) | CLEAR(36) | AT(27, 2, 3), OP_PAVG_RAZ, "pavg" LANES ".raz" THREE},
    {UNIT_A, ALU_PARALLEL(3) | CLEAR(36) | AT(27, 2, 2), OP_PAVGSUB, "pavgsub" LANES THREE},
    {UNIT_A, ALU_PARALLEL(9) | CLEAR(36) | AT(27, 2, 0), OP_PCMP_EQ, "pcmp" LANES ".eq" THREE},
    {UNIT_A, ALU_PARALLEL(9) | CLEAR(36) | AT(27, 2, 1), OP_PCMP_GT, "pcmp" LANES ".gt" THREE},
    {UNIT_A, ALU_PARALLEL(9) | QUADS | AT(27, 2, 0), OP_PCMP_EQ, "pcmp4.eq" THREE},
    {UNIT_A, ALU_PARALLEL(9) | QUADS | AT(27, 2, 1), OP_PCMP_GT, "pcmp4.gt" THREE},
    {UNIT_A, ALU_PARALLEL(4) | PAIRS, OP_PSHLADD, "pshladd2 <t1>=<r2>,<count2>,<r3>"},
    {UNIT_A, ALU_PARALLEL(6) | PAIRS, OP_PSHRADD, "pshradd2 <t1>=<r2>,<count2>,<r3>"},

    {UNIT_I, MISC(0, 0x0a), OP_TO_AR, "mov.i <ar>=<imm8>"},
    {UNIT_I, MISC(0, 0x2a), OP_TO_AR, "mov.i <ar>=<r2>"},
    {UNIT_I, MISC(0, 0x32) | AT(20, 7, AR_PFS), OP_FROM_PFS, "mov.i <t1>=ar.pfs"},
    {UNIT_I, MISC(0, 0x32), OP_FROM_AR, "mov.i <t1>=<ar>"},
    {UNIT_I, X3(0, 0) | AT(29, 4, 4), OP_EXTR_U, "zxt{27:1|2|4|!} <t1>=<r3>"},
    {UNIT_I, X3(0, 0) | AT(29, 4, 5), OP_EXTR, "sxt{27:1|2|4|!} <t1>=<r3>"},
    {UNIT_I, X3(0, 0) | AT(28, 5, 0x0c), OP_CZX_L, "czx{27:1|2}.l <t1>=<r3>"},
    {UNIT_I, X3(0, 0) | AT(28, 5, 0x0e), OP_CZX_R, "czx{27:1|2}.r <t1>=<r3>"},
    {UNIT_I, MISC(0, 0x30), OP_FROM_IP, "mov <t1>=ip"},
    {UNIT_I, MISC(0, 0x31), OP_FROM_BR, "mov <t1>=<b2>"},
    {UNIT_I, MISC(0, 0x33), OP_FROM_PR, "mov <t1>=pr"},
    {UNIT_I, X3(0, 1), OP_CHK_S, "chk.s.i <r2>,<split target>"},
    {UNIT_M, X3(1, 1), OP_CHK_S, "chk.s.m <r2>,<split target>"},
    {UNIT_I, X3(0, 2), OP_TO_PR_ROT, "mov pr.rot=<imm44>"},
    {UNIT_I, X3(0, 3), OP_TO_PR, "mov pr=<r2>,<mask17>"},
    {UNIT_I, X3(0, 7) | AT(20, 4, 1), OP_TO_BR, "mov <b1>=<r2>"},
    {UNIT_I, X3(0, 7), OP_TO_BR, "mov{22:|.ret}{20:.sptk||.dptk|!}{23:|.imp} <b1>=<r2>,<move tag>"},
    {UNIT_I, MAJOR(4), OP_DEP, "dep" THREE ",<cpos31>,<len4>"},
    TEST(CLEAR(13), OP_TBIT, "tbit", "<r3>,<bit>"),
    TEST(SET(13) | CLEAR(19), OP_TNAT, "tnat", "<r3>"),
    TEST(SET(13) | SET(19), OP_TF, "tf", "<feature>"),
    {UNIT_I, BITS(1, 0) | CLEAR(13), OP_EXTR_U, "extr.u <t1>=<r3>,<pos>,<len6>"},
    {UNIT_I, BITS(1, 0) | SET(13), OP_EXTR, "extr <t1>=<r3>,<pos>,<len6>"},
    {UNIT_I, BITS(1, 1) | CLEAR(26), OP_DEP_Z, "dep.z <t1>=<r2>,<cpos20>,<len6>"},
    {UNIT_I, BITS(1, 1) | SET(26), OP_DEP_Z, "dep.z <t1>=<imm8>,<cpos20>,<len6>"},
    {UNIT_I, BITS(3, 0), OP_SHRP, "shrp" THREE ",<count6>"},
    {UNIT_I, BITS(3, 1), OP_DEP, "dep <t1>=<imm1>,<r3>,<cpos14>,<len6>"},
    {UNIT_I, MEDIA_3(0, 0, 1) | WHOLE, OP_SHL, "shl" THREE},
    {UNIT_I, MEDIA_3(0, 0, 0) | WHOLE, OP_SHR_U, "shr.u <t1>=<r3>,<r2>"},
    {UNIT_I, MEDIA_3(0, 2, 0) | WHOLE, OP_SHR, "shr <t1>=<r3>,<r2>"},
#define PARALLEL_SHIFTS(size, digit) \
    {UNIT_I, MEDIA_3(0, 0, 1) | (size), OP_PSHL, "pshl" digit THREE}, \
    {UNIT_I, MEDIA_3(3, 1, 1) | (size), OP_PSHL, "pshl" digit " <t1>=<r2>,<ccount5>"}, \
    {UNIT_I, MEDIA_3(0, 0, 0) | (size), OP_PSHR, "pshr" digit ".u <t1>=<r3>,<r2>"}, \
    {UNIT_I, MEDIA_3(0, 2, 0) | (size), OP_PSHR, "pshr" digit " <t1>=<r3>,<r2>"}, \
    {UNIT_I, MEDIA_3(1, 1, 0) | (size), OP_PSHR, "pshr" digit ".u <t1>=<r3>,<count5>"}, \
    {UNIT_I, MEDIA_3(1, 3, 0) | (size), OP_PSHR, "pshr" digit " <t1>=<r3>,<count5>"}
    PARALLEL_SHIFTS(PAIRS, "2"),
    PARALLEL_SHIFTS(QUADS, "4"),
    {UNIT_I, MEDIA(0, 1) | PAIRS, OP_PMPYSHR, "pmpyshr2.u" THREE ",{30:0|7|15|16}"},
    {UNIT_I, MEDIA(0, 3) | PAIRS, OP_PMPYSHR, "pmpyshr2" THREE ",{30:0|7|15|16}"},
    {UNIT_I, MEDIA_3(1, 1, 2) | PAIRS, OP_POPCNT, "popcnt <t1>=<r3>"},
    {UNIT_I, MEDIA_3(1, 1, 3) | PAIRS, OP_CLZ, "clz <t1>=<r3>"},
    {UNIT_I, MEDIA_3(2, 0, 0) | PAIRS, OP_PACK, "pack2.uss" THREE},
    {UNIT_I, MEDIA_3(2, 2, 0) | PAIRS, OP_PACK, "pack2.sss" THREE},
    {UNIT_I, MEDIA_3(2, 2, 0) | QUADS, OP_PACK, "pack4.sss" THREE},
#define INTERLEAVE(x2b, x2c, operation, name, half) \
    {UNIT_I, MEDIA_3(2, x2b, x2c) | CLEAR(36), operation, name LANES half THREE}, \
    {UNIT_I, MEDIA_3(2, x2b, x2c) | QUADS, operation, name "4" half THREE}
    INTERLEAVE(0, 1, OP_UNPACK_H, "unpack", ".h"),
    INTERLEAVE(2, 1, OP_UNPACK_L, "unpack", ".l"),
    INTERLEAVE(0, 2, OP_MIX_R, "mix", ".r"),
    INTERLEAVE(2, 2, OP_MIX_L, "mix", ".l"),
    {UNIT_I, MEDIA_3(2, 1, 0) | BYTES, OP_PMIN, "pmin1.u" THREE},
    {UNIT_I, MEDIA_3(2, 1, 1) | BYTES, OP_PMAX, "pmax1.u" THREE},
    {UNIT_I, MEDIA_3(2, 3, 0) | PAIRS, OP_PMIN, "pmin2" THREE},
    {UNIT_I, MEDIA_3(2, 3, 1) | PAIRS, OP_PMAX, "pmax2" THREE},
    {UNIT_I, MEDIA_3(2, 1, 3) | PAIRS, OP_PMPY_R, "pmpy2.r" THREE},
    {UNIT_I, MEDIA_3(2, 3, 3) | PAIRS, OP_PMPY_L, "pmpy2.l" THREE},
    {UNIT_I, MEDIA_3(2, 3, 2) | BYTES, OP_PSAD, "psad1" THREE},
    {UNIT_I, MEDIA_3(3, 2, 2) | BYTES, OP_MUX1, "mux1 <t1>=<r2>,<permutation>"},
    {UNIT_I, MEDIA_3(3, 2, 2) | PAIRS, OP_MUX2, "mux2 <t1>=<r2>,<mux>"},

    LOADS(4, 0, OP_LD, "ld" SIZE "{32:|.s|.a|.sa|.bias|.acq|!|!|.c.clr|.c.nc|.c.clr.acq|!|!|!|!|!}" LOAD_HINT " <t1>="),
    LOADS(4, X6(0x1b), OP_LD8_FILL, "ld8.fill" LOAD_HINT " <t1>="),
    STORES(4, AT(33, 3, 6) | AT(30, 2, 0), OP_ST1, "st1{32:|.rel}", "<r2>"),
    STORES(4, AT(33, 3, 6) | AT(30, 2, 1), OP_ST2, "st2{32:|.rel}", "<r2>"),
    STORES(4, AT(33, 3, 6) | AT(30, 2, 2), OP_ST4, "st4{32:|.rel}", "<r2>"),
    STORES(4, AT(33, 3, 6) | AT(30, 2, 3), OP_ST8, "st8{32:|.rel}", "<r2>"),
    STORES(4, X6(0x3b), OP_ST8_SPILL, "st8.spill", "<r2>"),
    {UNIT_M, OTHER(4) | AT(33, 3, 0), OP_CMPXCHG, "cmpxchg" SIZE ".{32:acq|rel}" LOAD_HINT " <t1>=[<r3>],<r2>,ar.ccv"},
    {UNIT_M, OTHER(4) | KIND(2), OP_XCHG, "xchg" SIZE LOAD_HINT " <t1>=[<r3>],<r2>"},
    {UNIT_M, OTHER(4) | AT(33, 3, 2), OP_FETCHADD, "fetchadd{30:!|!|4|8}.{32:acq|rel}" LOAD_HINT " <t1>=[<r3>],{13:16|8|4|1|-16|-8|-4|-1}"},
    {UNIT_M, OTHER(4) | X6(0x1c), OP_GETF_SIG, "getf.sig <t1>=<f2>"},
    {UNIT_M, OTHER(4) | X6(0x1d), OP_GETF_EXP, "getf.exp <t1>=<f2>"},
    {UNIT_M, OTHER(4) | X6(0x1e), OP_GETF_S, "getf.s <t1>=<f2>"},
    {UNIT_M, OTHER(4) | X6(0x1f), OP_GETF_D, "getf.d <t1>=<f2>"},
    {UNIT_M, OTHER(4) | AT(33, 3, 4) | AT(30, 2, 0), OP_CMP8XCHG16, "cmp8xchg16.{32:acq|rel}" LOAD_HINT " <t1>=[<r3>],<r2>,ar.csd,ar.ccv"},
    {UNIT_M, OTHER(4) | AT(33, 3, 5) | AT(30, 2, 0), OP_LD16, "ld16{32:|.acq}" LOAD_HINT " <t1>,ar.csd=[<r3>]"},
    {UNIT_M, OTHER(4) | AT(33, 3, 6) | AT(30, 2, 0), OP_ST16, "st16{32:|.rel}" STORE_HINT " [<r3>]=<r2>,ar.csd"},
    LOADS(6, 0, OP_LDF, "ldf" FORMAT FLOAT_LOAD LOAD_HINT " <f1>="),
    LOADS(6, X6(0x1b), OP_LDF, "ldf.fill" LOAD_HINT " <f1>="),
    LOADS(6, KIND(11) | CLEAR(31), OP_LFETCH, "lfetch" PREFETCH_HINTS " "),
    LOADS(6, KIND(11) | SET(31), OP_LFETCH_FAULT, "lfetch.fault" PREFETCH_HINTS " "),
    STORES(6, KIND(12), OP_STF, "stf" FORMAT, "<f2>"),
    STORES(6, X6(0x3b), OP_STF, "stf.spill", "<f2>"),
    {UNIT_M, OTHER(6) | X6(0x1c), OP_SETF_SIG, "setf.sig <f1>=<r2>"},
    {UNIT_M, OTHER(6) | X6(0x1d), OP_SETF_EXP, "setf.exp <f1>=<r2>"},
    {UNIT_M, OTHER(6) | X6(0x1e), OP_SETF_S, "setf.s <f1>=<r2>"},
    {UNIT_M, OTHER(6) | X6(0x1f), OP_SETF_D, "setf.d <f1>=<r2>"},
    {UNIT_M, OTHER(6), OP_LDFP, "ldfp{30:!|8|s|d}" FLOAT_LOAD LOAD_HINT " <f1>,<f2>=[<r3>]"},
    {UNIT_M, MAJOR(6) | SET(36) | SET(27), OP_LDFP, "ldfp{30:!|8|s|d}" FLOAT_LOAD LOAD_HINT " <f1>,<f2>=[<base>],{30:!|16|8|16}"},

    {UNIT_M, MISC(0, 0x10), OP_INVALA, "invala"},
    {UNIT_M, MISC(0, 0x12), OP_INVALA_E, "invala.e <r1>"},
    {UNIT_M, MISC(0, 0x13), OP_INVALA_E_FLOAT, "invala.e <named f1>"},
    {UNIT_M, X3(0, 0) | AT(29, 4, 8), OP_NOP, "{27:fwb|!|!|mf.a}"},
    {UNIT_M, X3(0, 0) | AT(29, 4, 8), OP_MF, "{27:!|!|mf|!}"},
    {UNIT_M, X3(0, 0) | AT(29, 4, 12), OP_NOP, "{27:srlz.d|srlz.i|!|sync.i}"},
    {UNIT_M, X3(0, 0) | AT(27, 4, 4), OP_SUM, "sum <imm24>"},
    {UNIT_M, X3(0, 0) | AT(27, 4, 5), OP_RUM, "rum <imm24>"},
    {UNIT_M, X3(0, 0) | AT(27, 4, 6), OP_SSM, "ssm <imm24>"},
    {UNIT_M, X3(0, 0) | AT(27, 4, 7), OP_RSM, "rsm <imm24>"},
    {UNIT_M, MISC(0, 0x28), OP_TO_AR, "mov.m <ar>=<imm8>"},
    {UNIT_M, MISC(0, 0x0a), OP_LOADRS, "loadrs"},
    {UNIT_M, MISC(0, 0x0c), OP_FLUSHRS, "flushrs"},
    {UNIT_M, MAJOR(0) | AT(34, 2, 2), OP_CHK_A, "chk.a.{33:nc|clr} <r1>,<target>"},
    {UNIT_M, MAJOR(0) | AT(34, 2, 3), OP_CHK_A_FLOAT, "chk.a.{33:nc|clr} <named f1>,<target>"},
    {UNIT_M, X3(1, 3), OP_CHK_S_FLOAT, "chk.s <f2>,<split target>"},
    {UNIT_M, X3(1, 6), OP_ALLOC, "alloc <r1>=ar.pfs,<size>,<locals>,<rotating>"},
    {UNIT_M, X3(1, 0) | AT(30, 3, 0), OP_TO_INDIRECT, "mov " FILES "!}[<r3>]=<r2>"},
    {UNIT_M, X3(1, 0) | AT(30, 3, 2), OP_FROM_INDIRECT, "mov <t1>=" FILES "cpuid}[<r3>]"},
    {UNIT_M, X3(1, 0) | AT(29, 4, 2), OP_PTC, "ptc.{27:!|l|!|!} <r3>,<r2>"},
    {UNIT_M, X3(1, 0) | AT(29, 4, 2), OP_PTC_G, "ptc.{27:!|!|g|ga} <r3>,<r2>"},
    {UNIT_M, X3(1, 0) | AT(28, 5, 0x06), OP_PTR, "ptr.{27:d|i} <r3>,<r2>"},
    {UNIT_M, X3(1, 0) | AT(28, 5, 0x07), OP_ITR, "itr.{27:d d|i i}tr[<r3>]=<r2>"},
    {UNIT_M, X3(1, 0) | AT(28, 5, 0x17), OP_ITC, "itc.{27:d|i} <r2>"},
    {UNIT_M, X3(1, 0) | AT(28, 5, 0x0c), OP_PROBE, "probe.{27:r|w} <t1>=<r3>,<level>"},
    {UNIT_M, X3(1, 0) | AT(28, 5, 0x1c), OP_PROBE, "probe.{27:r|w} <t1>=<r3>,<r2>"},
    {UNIT_M, X3(1, 0) | AT(29, 4, 12), OP_PROBE_FAULT, "probe.{27:!|rw|r|w}.fault <r3>,<level>"},
    {UNIT_M, MISC(1, 0x1a), OP_THASH, "thash <t1>=<r3>"},
    {UNIT_M, MISC(1, 0x1b), OP_TTAG, "ttag <t1>=<r3>"},
    {UNIT_M, MISC(1, 0x1e), OP_TPA, "tpa <t1>=<r3>"},
    {UNIT_M, MISC(1, 0x1f), OP_TAK, "tak <t1>=<r3>"},
    {UNIT_M, MISC(1, 0x21), OP_FROM_PSR_UM, "mov <t1>=psr.um"},
    {UNIT_M, MISC(1, 0x25), OP_FROM_PSR, "mov <t1>=psr"},
    {UNIT_M, MISC(1, 0x29), OP_TO_PSR_UM, "mov psr.um=<r2>"},
    {UNIT_M, MISC(1, 0x2d), OP_TO_PSR, "mov psr.l=<r2>"},
    {UNIT_M, MISC(1, 0x22), OP_FROM_AR, "mov.m <t1>=<ar>"},
    {UNIT_M, MISC(1, 0x2a), OP_TO_AR, "mov.m <ar>=<r2>"},
    {UNIT_M, MISC(1, 0x24), OP_FROM_CR, "mov <t1>=<cr>"},
    {UNIT_M, MISC(1, 0x2c), OP_TO_CR, "mov <cr>=<r2>"},
    {UNIT_M, MISC(1, 0x30), OP_FC, "fc{36:|.i} <r3>"},
    {UNIT_M, MISC(1, 0x34), OP_PTC_E, "ptc.e <r3>"},

    {UNIT_B, BRANCH(2, 0x00), OP_NOP, "nop.b <imm21>"},
    {UNIT_B, BRANCH(2, 0x01), OP_HINT, "hint.b <imm21>"},
    {UNIT_B, BRANCH(0, 0x00), OP_BREAK, "break.b <imm21>"},
    {UNIT_B, BRANCH(0, 0x02), OP_COVER, "cover"},
    {UNIT_B, BRANCH(0, 0x04), OP_CLRRRB, "clrrrb"},
    {UNIT_B, BRANCH(0, 0x05), OP_CLRRRB_PR, "clrrrb.pr"},
    {UNIT_B, BRANCH(0, 0x08), OP_RFI, "rfi"},
    {UNIT_B, BRANCH(0, 0x0c), OP_BSW_0, "bsw.0"},
    {UNIT_B, BRANCH(0, 0x0d), OP_BSW_1, "bsw.1"},
    {UNIT_B, BRANCH(0, 0x10), OP_EPC, "epc"},
    {UNIT_B, BRANCH(0, 0x20) | TYPE(0) | ALWAYS | AT(33, 2, 0), OP_BR_INDIRECT, "br" HINTS " <b2>"},
    {UNIT_B, BRANCH(0, 0x20) | TYPE(0), OP_BR_INDIRECT, "br.cond" WHETHER HINTS " <b2>"},
    {UNIT_B, BRANCH(0, 0x20) | TYPE(1), OP_BR_IA, "br.ia" WHETHER HINTS " <b2>"},
    {UNIT_B, BRANCH(0, 0x21) | TYPE(4), OP_RETURN, "br.ret" WHETHER HINTS " <b2>"},
    {UNIT_B, MAJOR(1) | SET(32), OP_CALL_INDIRECT, "br.call" WHETHER HINTS " <b1>=<b2>"},
    {UNIT_B, MAJOR(2) | AT(28, 5, 8), OP_NOP, "brp{27:|.ret}{3:.sptk|!|.dptk|!}{35:|.imp} <b2>,<tag>"},
    {UNIT_B, MAJOR(4) | TYPE(0) | ALWAYS | AT(33, 2, 0), OP_BR, "br" HINTS " <target>"},
    {UNIT_B, MAJOR(4) | TYPE(0), OP_BR, "br.cond" WHETHER HINTS " <target>"},
    {UNIT_B, MAJOR(4) | TYPE(2), OP_WEXIT, "br.wexit" WHETHER HINTS " <target>"},
    {UNIT_B, MAJOR(4) | TYPE(3), OP_WTOP, "br.wtop" WHETHER HINTS " <target>"},
    {UNIT_B, MAJOR(4) | TYPE(5), OP_CLOOP, "br.cloop" WHETHER HINTS " <target>"},
    {UNIT_B, MAJOR(4) | TYPE(6), OP_CEXIT, "br.cexit" WHETHER HINTS " <target>"},
    {UNIT_B, MAJOR(4) | TYPE(7), OP_CTOP, "br.ctop" WHETHER HINTS " <target>"},
    {UNIT_B, MAJOR(5), OP_CALL, "br.call" WHETHER HINTS " <b1>=<target>"},
    {UNIT_B, MAJOR(7), OP_NOP, "brp" PREDICT "{35:|.imp} <target>,<tag>"},

    {UNIT_X, MISC(0, 0x00), OP_BREAK, "break.x <imm62>"},
    {UNIT_X, MISC(0, 0x01), OP_NOP, "{26:nop|hint}.x <imm62>"},
    {UNIT_X, MAJOR(6) | CLEAR(20), OP_ADD, "movl <t1>=<imm64>"},
    {UNIT_X, MAJOR(12) | TYPE(0) | ALWAYS | AT(33, 2, 0), OP_BR, "brl" HINTS " <long target>"},
    {UNIT_X, MAJOR(12) | TYPE(0), OP_BR, "brl.cond" WHETHER HINTS " <long target>"},
    {UNIT_X, MAJOR(13), OP_CALL, "brl.call" WHETHER HINTS " <b1>=<long target>"},

    {UNIT_F, FLOAT(0, 0x01) | CLEAR(26), OP_NOP, "nop.f <imm21>"},
    {UNIT_F, FLOAT(0, 0x01) | SET(26), OP_HINT, "hint.f <imm21>"},
    {UNIT_F, FLOAT(0, 0x00), OP_BREAK, "break.f <imm21>"},
    {UNIT_F, FLOAT(0, 0x04), OP_FSETC, "fsetc" STATUS " <and mask>,<or mask>"},
    {UNIT_F, FLOAT(0, 0x05), OP_FCLRF, "fclrf" STATUS},
    {UNIT_F, FLOAT(0, 0x08), OP_FCHKF, "fchkf" STATUS " <low target>"},
    {UNIT_F, EITHER(0x10), OP_FMERGE_S, "f{37:|p}merge.s" TWO_FLOATS},
    {UNIT_F, EITHER(0x11), OP_FMERGE_NS, "f{37:|p}merge.ns" TWO_FLOATS},
    {UNIT_F, EITHER(0x12), OP_FMERGE_SE, "f{37:|p}merge.se" TWO_FLOATS},
    {UNIT_F, EITHER(0x14), OP_FMIN, "f{37:|p}min" STATUS TWO_FLOATS},
    {UNIT_F, EITHER(0x15), OP_FMAX, "f{37:|p}max" STATUS TWO_FLOATS},
    {UNIT_F, EITHER(0x16), OP_FAMIN, "f{37:|p}amin" STATUS TWO_FLOATS},
    {UNIT_F, EITHER(0x17), OP_FAMAX, "f{37:|p}amax" STATUS TWO_FLOATS},
    {UNIT_F, EITHER(0x18), OP_FCVT_FX, "f{37:|p}cvt.fx" STATUS " <f1>=<f2>"},
    {UNIT_F, EITHER(0x19), OP_FCVT_FXU, "f{37:|p}cvt.fxu" STATUS " <f1>=<f2>"},
    {UNIT_F, EITHER(0x1a), OP_FCVT_FX, "f{37:|p}cvt.fx.trunc" STATUS " <f1>=<f2>"},
    {UNIT_F, EITHER(0x1b), OP_FCVT_FXU, "f{37:|p}cvt.fxu.trunc" STATUS " <f1>=<f2>"},
    {UNIT_F, FLOAT(0, 0x1c), OP_FCVT_XF, "fcvt.xf <f1>=<f2>"},
    {UNIT_F, FLOAT(0, 0x28), OP_FPACK, "fpack" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x2c), OP_FAND, "fand" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x2d), OP_FANDCM, "fandcm" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x2e), OP_FOR, "for" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x2f), OP_FXOR, "fxor" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x34), OP_FSWAP, "fswap" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x35), OP_FSWAP_NL, "fswap.nl" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x36), OP_FSWAP_NR, "fswap.nr" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x39), OP_FMIX_LR, "fmix.lr" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x3a), OP_FMIX_R, "fmix.r" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x3b), OP_FMIX_L, "fmix.l" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x3c), OP_FSXT_R, "fsxt.r" TWO_FLOATS},
    {UNIT_F, FLOAT(0, 0x3d), OP_FSXT_L, "fsxt.l" TWO_FLOATS},
    {UNIT_F, MAJOR(1) | CLEAR(33) | AT(30, 3, 6), OP_FPCMP, "fpcmp.{27:eq|lt|le|unord|neq|nlt|nle|ord}" STATUS TWO_FLOATS},
    {UNIT_F, AT(38, 3, 0) | SET(33) | CLEAR(36), OP_FRCPA, "f{37:|p}rcpa" STATUS " <f1>,<p2>=<f2>,<f3>"},
    {UNIT_F, AT(38, 3, 0) | SET(33) | SET(36), OP_FRSQRTA, "f{37:|p}rsqrta" STATUS " <f1>,<p2>=<f3>"},
    {UNIT_F, MAJOR(4) | CLEAR(33), OP_FCMP, "fcmp.{36:eq|lt}{12:|.unc}" STATUS " <p1>,<p2>=<f2>,<f3>"},
    {UNIT_F, MAJOR(4) | SET(33), OP_FCMP, "fcmp.{36:le|unord}{12:|.unc}" STATUS " <p1>,<p2>=<f2>,<f3>"},
    {UNIT_F, MAJOR(5), OP_FCLASS, "fclass.m{12:|.unc} <p1>,<p2>=<f2>,<classes>"},
    SCALAR(8, NO_R2 | F4_IS_ONE, OP_FMA, "fnorm", " <f1>=<f3><f4 unseen>"),
    SCALAR(8, F4_IS_ONE, OP_FMA, "fadd", " <f1>=<f3>,<f2><f4 unseen>"),
    SCALAR(10, F4_IS_ONE, OP_FMS, "fsub", " <f1>=<f3>,<f2><f4 unseen>"),
    MULTIPLY_ADD(8, OP_FMA, "ma", "mpy"),
    FUSED(10, OP_FMS, "ms"),
    MULTIPLY_ADD(12, OP_FNMA, "nma", "nmpy"),
    {UNIT_F, MAJOR(14) | CLEAR(36), OP_FSELECT, "fselect <f1>=<f3>,<f4>,<f2>"},
    INTEGER_MULTIPLY(0, OP_XMA_L, ".l"),
    INTEGER_MULTIPLY(2, OP_XMA_HU, ".hu"),
    INTEGER_MULTIPLY(3, OP_XMA_H, ".h"),
};
// clang-format on

const size_t ia64_encoding_count = COUNT_OF(ia64_encodings);
