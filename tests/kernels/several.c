#include "several.h"

enum { RESTART_PC = 0x100, RESTART_VALUE = 0x108, CHECKSUM = 0x120, RECEIVED_READY = 0x128 };
enum { SLOT_RECEIVED_LENGTH = 0x128, SLOT_RECEIVED = 0x130 };
enum { BOOTING = 1, RESTARTABLE_WITH_CONTEXT = 0x22 };
enum { MTPR_FEN = 0x0c, OSF_WHAMI = 0x3c, OPENVMS_WHAMI = 0x3f };

void secondary_start(void);
void run_secondary(void (*routine)(void));

static uint64_t stacks[MAX_PROCESSORS][1024] __attribute__((aligned(64)));
static volatile uint64_t has_finished[MAX_PROCESSORS];

bool is_openvms(void)
{
    return (uint64_t)stacks < KSEG;
}

unsigned own_number(void)
{
    return is_openvms() ? PAL(OPENVMS_WHAMI, 0, 0) : PAL(OSF_WHAMI, 0, 0);
}

void await_value(const volatile uint64_t *place, uint64_t least)
{
    while (*place < least)
        continue;
    MB();
}

void add_locked(volatile uint64_t *place, uint64_t amount)
{
    __atomic_fetch_add(place, amount, __ATOMIC_RELAXED);
}

void meet(void)
{
    static volatile uint64_t arrivals;
    uint64_t earlier = __atomic_fetch_add(&arrivals, 1, __ATOMIC_SEQ_CST);
    await_value(&arrivals, (earlier / PROCESSORS + 1) * PROCESSORS);
}

/* The C library divides with it. */
static void enable_floating_point(void)
{
    if (is_openvms())
        PAL(MTPR_FEN, true, 0);
}

void run_secondary(void (*routine)(void))
{
    enable_floating_point();
    routine();
    MB();
    has_finished[own_number()] = true;
}

void start_processor(unsigned number, void (*routine)(void))
{
    uint64_t slot = SLOT(number);
    has_finished[number] = false;
    memcpy((void *)slot, (void *)SLOT(0), sizeof(struct pcb)); /* for the page table */
    QUAD(slot) = (uint64_t)(stacks + number + 1);
    QUAD(HWRPB + RESTART_PC) = (uint64_t)secondary_start;
    QUAD(HWRPB + RESTART_VALUE) = (uint64_t)routine;
    QUAD(HWRPB + CHECKSUM) = sum_of(HWRPB, CHECKSUM / 8);
    QUAD(slot + SLOT_FLAGS) = (QUAD(slot + SLOT_FLAGS) | RESTARTABLE_WITH_CONTEXT) & ~BOOTING;
    memcpy((void *)(slot + SLOT_RECEIVED), "START\r\n", 7);
    QUAD(slot + SLOT_RECEIVED_LENGTH) = 7;
    MB();
    add_locked(&QUAD(HWRPB + RECEIVED_READY), BIT(number));
    while (QUAD(HWRPB + RECEIVED_READY) & BIT(number))
        continue;
    MB();
    CHECK(QUAD(slot + SLOT_FLAGS) & BOOTING);
}

void await_processor(unsigned number)
{
    await_value(&has_finished[number], true);
}

void run_on_all(void (*routine)(void))
{
    enable_floating_point();
    for (unsigned number = 1; number < PROCESSORS; number++)
        start_processor(number, routine);
    routine();
    for (unsigned number = 1; number < PROCESSORS; number++)
        await_processor(number);
}
