/* What each processor of several has for itself, and how they interrupt one another. It runs under
 * either PALcode. */
#include "kernel.h"
#include "several.h"

enum { LDQP = 3, STQP, MTPR_IPL = 0x0f, MFPR_PRBR = 0x13, MTPR_PRBR };
enum { SCB_CLOCK = 0x600, SCB_INTERPROCESSOR = 0x610, WAITING_SLOT = 0x1cc, SLOT_LOGOUT = 0xd8 };
enum { RTC_INDEX = 0x70, RTC_DATA, RTC_A = 10, RTC_B, AT_1024_HERTZ = 0x26, PERIODIC = 0x46 };

#define CCHIP_MISC UINT64_C(0x1a0000080)

void count_interrupt(void);

static volatile uint64_t interrupts, signalled, readers[MAX_PROCESSORS], values[MAX_PROCESSORS];

static void count_ipi(void)
{
    signalled = own_number();
    MB();
    add_locked(&interrupts, 1);
}

static uint64_t read_misc(void)
{
    return is_openvms() ? PAL(LDQP, IO_PA + CCHIP_MISC, 0) : QUAD(KSEG + BIT(40) + CCHIP_MISC);
}

static void set_ipl(bool is_open)
{
    if (is_openvms())
        PAL(MTPR_IPL, is_open ? 0 : 31, 0);
    else
        PAL(SWPIPL, is_open ? 0 : 7, 0);
}

static void look_at_self(void)
{
    unsigned me = own_number();
    is_openvms() ? PAL(MTPR_PRBR, 100 + me, 0) : PAL(WRVAL, 100 + me, 0);
    meet();
    values[me] = is_openvms() ? PAL(MFPR_PRBR, 0, 0) : PAL(RDVAL, 0, 0);
    readers[me] = read_misc() & 3;
}

/* Each is interrupted by the one before it, and only then interrupts the next. */
static void pass_an_interrupt_round(void)
{
    static volatile uint64_t arrivals;
    unsigned me = own_number(), next = (me + 1) % PROCESSORS;
    if (!is_openvms())
        install_entries();
    meet();
    if (me == 0)
        PAL(WRIPIR, next, 0);
    while (!(read_misc() & BIT(8 + me)))
        continue;
    uint64_t before = interrupts;
    set_ipl(true);
    set_ipl(false);
    values[me] = interrupts == before + 1 && (is_openvms() || signalled == me) &&
                 !(read_misc() & BIT(8 + me));
    add_locked(&arrivals, 1);
    if (me != 0)
        PAL(WRIPIR, next, 0);
    await_value(&arrivals, PROCESSORS);
}

static void await_a_tick(void)
{
    while (!(read_misc() & BIT(4 + own_number())))
        PAL(WTINT, 0, 0);
}

static void the_slots_describe_each_processor(void)
{
    EXPECT(QUAD(HWRPB + 0x120), sum_of(HWRPB, 0x120 / 8));
    for (unsigned i = 1; i < PROCESSORS; i++) {
        EXPECT(QUAD(SLOT(i) + SLOT_FLAGS), WAITING_SLOT);
        CHECK(QUAD(SLOT(i) + SLOT_LOGOUT) >=
              QUAD(SLOT(i - 1) + SLOT_LOGOUT) + QUAD(SLOT(i - 1) + SLOT_LOGOUT + 8));
    }
    CHECK(HWRPB_PART(0xb8) >= SLOT(PROCESSORS));
}

int main(void)
{
    the_slots_describe_each_processor();
    run_on_all(look_at_self);
    for (unsigned i = 0; i < PROCESSORS; i++) {
        EXPECT(values[i], 100 + i);
        EXPECT(readers[i], i);
    }

    on_ipi = count_ipi;
    if (is_openvms()) {
        PAL(STQP, SCB_CLOCK, count_interrupt);
        PAL(STQP, SCB_CLOCK + 8, &ticks);
        PAL(STQP, SCB_INTERPROCESSOR, count_interrupt);
        PAL(STQP, SCB_INTERPROCESSOR + 8, &interrupts);
    }
    PAL(WRIPIR, PROCESSORS, 0); /* there is no such processor */
    run_on_all(pass_an_interrupt_round);
    EXPECT(interrupts, PROCESSORS);
    for (unsigned i = 0; i < PROCESSORS; i++)
        EXPECT(values[i], true);

    if (!is_openvms()) {
        PORT(RTC_INDEX) = RTC_A, PORT(RTC_DATA) = AT_1024_HERTZ;
        PORT(RTC_INDEX) = RTC_B, PORT(RTC_DATA) = PERIODIC;
        run_on_all(await_a_tick);
    }
    return finish();
}
