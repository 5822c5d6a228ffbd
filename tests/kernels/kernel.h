/* What the bare OSF/1 kernels share: a record of traps, page tables, and a way into user mode. */
#ifndef TESTS_KERNELS_KERNEL_H
#define TESTS_KERNELS_KERNEL_H

#include "console.h"

enum {
    HALT = 0x00,
    CFLUSH,
    DRAINA,
    CSERVE = 0x09,
    SWPPAL,
    WRIPIR = 0x0d,
    RDMCES = 0x10,
    WRMCES,
    WRVIRBND = 0x13,
    WRSYSPTB,
    WRFEN = 0x2b,
    WRVPTPTR = 0x2d,
    WRASN,
    SWPCTX = 0x30,
    WRVAL,
    RDVAL,
    TBI,
    WRENT,
    SWPIPL,
    RDPS,
    WRKGP,
    WRUSP,
    WRPERFMON,
    RDUSP,
    WHAMI = 0x3c,
    RETSYS,
    WTINT,
    RTI,
    BPT = 0x80,
    BUGCHK,
    CALLSYS = 0x83,
    IMB = 0x86,
    URTI = 0x92,
    RDUNIQUE = 0x9e,
    WRUNIQUE,
    GENTRAP = 0xaa,
    CLRFEN = 0xae,
};
enum entry { ENT_INT, ENT_ARITH, ENT_MM, ENT_IF, ENT_UNA, ENT_SYS, NO_TRAP };
enum { INT_IPI, INT_CLOCK, INT_CHECK, INT_DEVICE };
enum { MM_TNV, MM_ACV, MM_FOR, MM_FOE, MM_FOW, FETCH = -1, LOAD, STORE };
enum { IF_BPT, IF_BUGCHK, IF_GENTRAP, IF_FEN, IF_OPDEC, IF_URTI };
enum { USER_PS = 8, TBIA = -2, TBIAP = -1, TBIS = 3, RETURN_WORD = 0x6bfa8001 };

#define USER_CODE BIT(33)
#define USER_STACK (USER_CODE + 2 * PAGE) /* the top of its one page */
#define FREE_VA BIT(34)
#define ABSENT_PA BIT(36)
#define IO_PA BIT(43)
#define PORTS (KSEG + BIT(40) + 0x1fc000000)
#define PORT(number) (*(volatile uint8_t *)(PORTS + (number)))

struct frame {
    uint64_t ps, pc, gp, arguments[3];
};

/* The last trap, other than a clock tick. */
extern volatile struct trap {
    enum entry entry;
    uint64_t r[32], ps; /* as the entry point found them */
    struct frame frame;
} last;
extern volatile uint64_t ticks, tick_ps;
/* Quiets the device before its interrupt returns. */
extern void (*on_device_interrupt)(void);
/* If set, it has interprocessor interrupts to itself, and `last` does not record them. */
extern void (*on_ipi)(void);

/* A trap from kernel mode resumes after its instruction, or at RA if it could not be fetched. */
void install_entries(void);

#define EXPECT_ENTRY(number) (EXPECT(last.entry, number), last.entry = NO_TRAP)
#define EXPECT_TRAP(number, a0) (EXPECT_ENTRY(number), EXPECT(last.r[16], a0))
#define EXPECT_TRAP_WITH(number, a0, a1, a2) \
    (EXPECT_TRAP(number, a0), EXPECT(last.r[17], a1), EXPECT(last.r[18], a2))
#define EXPECT_FAULT(va, cause, access) EXPECT_TRAP_WITH(ENT_MM, va, cause, access)

/* The physical address of zeroed pages, aligned to their count. */
uint64_t new_pages(uint64_t count);
/* The entry for `va` at level 1, 2 or 3 of the current tables. Those above it are made. */
volatile uint64_t *pte_at(uint64_t va, unsigned level);
void map(uint64_t va, uint64_t pa, uint64_t bits);
/* Maps a new page that starts with `value`, and gives its physical address. */
uint64_t map_value(uint64_t va, uint64_t value, uint64_t bits);
/* A context with tables of its own, in which only the console is mapped. */
struct pcb *new_context(unsigned asn);
uint64_t switch_to(struct pcb *pcb);

/* Runs instructions in user mode, with `a0` in R16, up to the first trap. A callsys ends them. */
#define AS_USER(text, a0)                                                               \
    ({                                                                                  \
        const uint32_t *code_ = NULL;                                                   \
        ASSEMBLY(".subsection 1\n 8: " text "\n call_pal 0x83\n .previous\n lda %0, 8b" \
                 : "=r"(code_));                                                        \
        run_as_user(code_, (uint64_t)(a0));                                             \
    })
void run_as_user(const uint32_t *code, uint64_t a0);
/* Leaves the kernel through `frame`, and returns at the first trap from user mode. */
void leave_kernel(struct frame frame, bool is_retsys);

/* Runs one instruction in kernel mode with `a0` in R16, and gives its address. */
#define AS_KERNEL(text, a0)                           \
    ({                                                \
        uint64_t pc_ = 0, operand_ = (uint64_t)(a0);  \
        ASSEMBLY("mov %1, $16\n br %0, 8f\n 8: " text \
                 : "=&r"(pc_)                         \
                 : "r"(operand_)                      \
                 : "$0", "$1", "$16", "memory");      \
        pc_;                                          \
    })

static inline uint64_t call(uint64_t va)
{
    return ((uint64_t(*)(void))va)();
}

/* The two instructions of a function that returns `value`. */
static inline uint64_t returning(uint16_t value)
{
    return (uint64_t)RETURN_WORD << 32 | 0x201f0000 | value;
}

#endif
