/* Litmus tests: each counts the results that the architecture forbids. They run freely rather than
 * in step, so that they are quick even when the host seldom runs two processors at once. */
#include "several.h"

enum { ROUNDS = 20000, CODE_ROUNDS = 96, CODE_PAGES = 12, CALLS_PER_ROUND = 64, IMB = 0x86 };
enum { RETURN_WORD = 0x6bfa8001, LOAD_V0_WORD = 0x201f0000 /* lda v0, 0(zero) */ };
enum { INSQTIQ = 0x8a, REMQHIQ = 0x95, QUEUE_ENTRIES = 8 };

#define APART __attribute__((aligned(64)))

static volatile uint64_t forbidden;

static void forbid(bool has_happened)
{
    if (has_happened)
        add_locked(&forbidden, 1);
}

static void message_passing(void)
{
    static volatile uint64_t data APART, flag APART;
    meet();
    for (uint64_t i = 1; own_number() == 0 && i <= ROUNDS; i++) {
        data = i;
        WMB();
        flag = i;
    }
    for (uint64_t seen = 0, before = 0; seen < ROUNDS; before = seen) {
        seen = flag;
        MB();
        forbid(data < seen || seen < before);
    }
}

/* Each of two stores its round and loads the other's. No two rounds may both miss each other. */
static void store_buffering(void)
{
    static struct {
        volatile uint64_t round APART;
        uint32_t seen[ROUNDS + 2] APART;
    } sides[2];
    unsigned me = own_number();
    meet();
    for (uint64_t i = 1; me < 2 && i <= ROUNDS; i++) {
        sides[me].round = i;
        MB();
        sides[me].seen[i] = sides[!me].round;
    }
    meet();
    for (uint64_t i = 1; me == 0 && i <= ROUNDS; i++) {
        uint64_t first_missed = sides[0].seen[i] + 1;
        forbid(first_missed <= ROUNDS && sides[1].seen[first_missed] < i);
    }
}

/* Neighbours in one lock block must not undo each other, whether locked or plain. */
static void locked_counters(void)
{
    static volatile struct {
        uint64_t quadword;
        uint32_t longword, plain;
    } block APART;
    static volatile uint32_t lock APART;
    static volatile uint64_t protected APART;
    bool is_primary = own_number() == 0;
    meet();
    for (uint64_t i = 0; i < ROUNDS; i++) {
        add_locked(&block.quadword, 1);
        __atomic_fetch_sub(&block.longword, 1, __ATOMIC_RELAXED);
        if (is_primary)
            block.plain++;
        while (__atomic_exchange_n(&lock, 1, __ATOMIC_ACQUIRE))
            continue;
        protected++;
        __atomic_store_n(&lock, 0, __ATOMIC_RELEASE);
    }
    meet();
    uint64_t total = ROUNDS * PROCESSORS;
    forbid(block.quadword != total || block.longword != (uint32_t)-total || block.plain != ROUNDS ||
           protected != total);
}

/* The primary rewrites a function that the others keep calling. Each page is first run while the
 * primary's TLB lets it be written, and later gets enough writes to be taken for data. */
static void cross_modified_code(void)
{
    static volatile uint32_t pages[CODE_PAGES][PAGE / 4] __attribute__((aligned(PAGE)));
    static volatile uint64_t published APART, answers APART;
    unsigned me = own_number();
    for (uint64_t page = 0; me == 0 && page < CODE_PAGES; page++) {
        pages[page][0] = LOAD_V0_WORD;
        pages[page][1] = RETURN_WORD;
    }
    meet();
    for (uint64_t round = 1; round <= CODE_ROUNDS; round++) {
        volatile uint32_t *code = pages[round / 4 % CODE_PAGES];
        uint64_t (*function)(void) = (uint64_t(*)(void))code;
        if (me == 0) {
            for (uint64_t i = 0; i < round % 3 * 24; i++)
                code[100 + i] = i;
            code[0] = LOAD_V0_WORD | round;
            MB();
            published = round;
            await_value(&answers, round * (PROCESSORS - 1));
            continue;
        }
        for (unsigned i = 0; i < CALLS_PER_ROUND; i++)
            function();
        await_value(&published, round);
        PAL(IMB, 0, 0);
        for (unsigned i = 0; i < CALLS_PER_ROUND; i++)
            forbid(function() != round);
        MB();
        add_locked(&answers, 1);
    }
}

struct entry {
    int64_t links[2];
    volatile uint64_t visits;
} APART;

/* Both try again while the interlock is another's. NULL for an empty queue. */
static struct entry *remove_head(struct entry *queue)
{
    for (;;) {
        register int64_t status __asm__("$0");
        register struct entry *entry __asm__("$1");
        register struct entry *header __asm__("$16") = queue;
        ASSEMBLY("call_pal %3" : "=r"(status), "=r"(entry), "+r"(header) : "i"(REMQHIQ) : "memory");
        if (status != -1)
            return status == 0 ? NULL : entry;
    }
}

static void insert_at_tail(struct entry *queue, struct entry *entry)
{
    while ((int64_t)PAL(INSQTIQ, queue, entry) == -1)
        continue;
}

static void interlocked_queue(void)
{
    static struct entry queue, entries[QUEUE_ENTRIES];
    bool is_primary = own_number() == 0;
    for (unsigned i = 0; is_primary && i < QUEUE_ENTRIES; i++)
        insert_at_tail(&queue, &entries[i]);
    meet();
    for (unsigned i = 0; i < ROUNDS; i++) {
        struct entry *entry = remove_head(&queue);
        entry->visits++;
        insert_at_tail(&queue, entry);
    }
    meet();
    uint64_t count = 0, visits = 0;
    for (const struct entry *entry; is_primary && (entry = remove_head(&queue)); count++)
        visits += entry->visits;
    forbid(is_primary && (count != QUEUE_ENTRIES || visits != ROUNDS * PROCESSORS));
}

#define LITMUS(test) \
    (forbidden = 0, run_on_all(test), expect(forbidden, 0, #test, __FILE__, __LINE__))

int main(void)
{
    LITMUS(message_passing);
    LITMUS(store_buffering);
    LITMUS(locked_counters);
    LITMUS(cross_modified_code);
    if (is_openvms())
        LITMUS(interlocked_queue);
    return finish();
}
