#include "kernel.h"

enum { FIRST_FREE_PA = 8 << 20, USER_CODE_BYTES = 64, ALL_CHECKS = 7 };

extern const uint64_t entry_points[NO_TRAP];
void leave_through(struct frame *frame, bool is_retsys);
uint64_t swap_context(struct pcb *pcb, uint64_t pcb_pa);
void take_trap(enum entry entry, uint64_t *r);

volatile struct trap last = {NO_TRAP};
volatile uint64_t ticks, tick_ps;
void (*on_device_interrupt)(void), (*on_ipi)(void);
static void *kernel_state[5];
static struct pcb *current;

void take_trap(enum entry entry, uint64_t *r)
{
    struct frame *frame = (struct frame *)(r + 32);
    bool is_check = entry == ENT_INT && r[16] == INT_CHECK;
    if (entry == ENT_INT && r[16] == INT_CLOCK) {
        ticks++;
        tick_ps = PAL(RDPS, 0, 0);
        return;
    }
    if (entry == ENT_INT && r[16] == INT_IPI && on_ipi) {
        on_ipi();
        return;
    }
    last = (struct trap){entry, .ps = PAL(RDPS, 0, 0), .frame = *frame};
    memcpy((void *)last.r, r, sizeof last.r);
    last.r[30] = (uint64_t)frame;
    if (is_check)
        PAL(WRMCES, ALL_CHECKS, 0);
    if (entry == ENT_INT && r[16] == INT_DEVICE)
        on_device_interrupt();
    if (frame->ps & USER_PS)
        __builtin_longjmp(kernel_state, 1);
    if ((entry == ENT_MM && (int64_t)r[18] == FETCH) || (is_check && frame->pc < KSEG))
        frame->pc = r[26];
    else if (entry == ENT_MM || (entry == ENT_IF && (r[16] == IF_FEN || r[16] == IF_URTI)))
        frame->pc += 4;
}

void install_entries(void)
{
    for (enum entry entry = ENT_INT; entry < NO_TRAP; entry++)
        PAL(WRENT, entry_points[entry], entry);
}

uint64_t new_pages(uint64_t count)
{
    static uint64_t next = FIRST_FREE_PA;
    uint64_t pa = (next + count * PAGE - 1) & -(count * PAGE);
    next = pa + count * PAGE;
    return pa;
}

static uint64_t top_table(void)
{
    return KSEG + (current ? current : (struct pcb *)CPU_SLOT)->ptbr * PAGE;
}

volatile uint64_t *pte_at(uint64_t va, unsigned level)
{
    uint64_t table = top_table();
    if (level > 1) {
        volatile uint64_t *above = pte_at(va, level - 1);
        if (!(*above & V))
            *above = new_pages(1) / PAGE << 32 | KRE | KWE | V;
        table = KSEG + (*above >> 32) * PAGE;
    }
    return &QUAD(table + (va >> (43 - 10 * level) & 1023) * 8);
}

void map(uint64_t va, uint64_t pa, uint64_t bits)
{
    *pte_at(va, 3) = pa / PAGE << 32 | bits;
    PAL(TBI, TBIS, va);
}

uint64_t map_value(uint64_t va, uint64_t value, uint64_t bits)
{
    uint64_t pa = new_pages(1);
    QUAD(KSEG + pa) = value;
    map(va, pa, bits);
    return pa;
}

struct pcb *new_context(unsigned asn)
{
    struct pcb *pcb = (struct pcb *)(KSEG + new_pages(1));
    *pcb = (struct pcb){.ptbr = new_pages(1) / PAGE, .asn = asn, .flags = 1};
    QUAD(KSEG + pcb->ptbr * PAGE) = QUAD(top_table());
    return pcb;
}

uint64_t switch_to(struct pcb *pcb)
{
    current = pcb;
    return swap_context(pcb, (uint64_t)pcb - KSEG);
}

void leave_kernel(struct frame frame, bool is_retsys)
{
    /* Traps use the stack below the frame, so the frame has to be lower than all that is live. */
    if (!__builtin_setjmp(kernel_state))
        leave_through(memcpy(__builtin_alloca(sizeof frame), &frame, sizeof frame), is_retsys);
    PAL(SWPIPL, 7, 0);
}

void run_as_user(const uint32_t *code, uint64_t a0)
{
    if (!(*pte_at(USER_CODE, 3) & V)) {
        map_value(USER_CODE, 0, OPEN_PAGE);
        map_value(USER_STACK - PAGE, 0, OPEN_PAGE);
    }
    memcpy((void *)USER_CODE, code, USER_CODE_BYTES);
    PAL(IMB, 0, 0);
    PAL(WRUSP, USER_STACK, 0);
    leave_kernel((struct frame){USER_PS, USER_CODE, .arguments = {a0}}, false);
}
