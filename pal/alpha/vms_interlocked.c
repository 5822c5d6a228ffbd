/* OpenVMS PALcode: the queue and atomic-move calls. Each checks every reference before it changes
 * anything, so that it can be restarted after a page fault. */
#include "pal/alpha/virtual.h"
#include "pal/alpha/vms.h"

enum { MAX_STORES = 4, MAX_MOVED_LONGWORDS = 63, INTERLOCK_BIT = 1 };
enum { PAL_AMOVRR = 0xa0, PAL_AMOVRM = 0xa1, PAL_LAST_REMOVE = 0xa9 };
enum link { FORWARD, BACKWARD };

/* After the first failure, loads give zero and stores are dropped. */
struct transaction {
    struct alpha_cpu *cpu;
    enum { GOOD, FAULTED, ILLEGAL } state;
    struct mmu_fault fault;
    unsigned count;
    struct {
        uint64_t va, value;
        unsigned size;
    } stores[MAX_STORES];
};

struct queue_form {
    enum { NO_QUEUE, INSERT, REMOVE } action;
    enum { AT_HEAD, AT_TAIL, ABSOLUTE, DEFERRED } place; /* the first two are self-relative */
    unsigned link_bytes;
};

static const struct queue_form queue_forms[PAL_LAST_REMOVE + 1] = {
    [0x87] = {INSERT, AT_HEAD, 4},  [0x88] = {INSERT, AT_TAIL, 4},  [0x89] = {INSERT, AT_HEAD, 8},
    [0x8a] = {INSERT, AT_TAIL, 8},  [0x8b] = {INSERT, ABSOLUTE, 4}, [0x8c] = {INSERT, ABSOLUTE, 8},
    [0x8d] = {INSERT, DEFERRED, 4}, [0x8e] = {INSERT, DEFERRED, 8}, [0x93] = {REMOVE, AT_HEAD, 4},
    [0x94] = {REMOVE, AT_TAIL, 4},  [0x95] = {REMOVE, AT_HEAD, 8},  [0x96] = {REMOVE, AT_TAIL, 8},
    [0x97] = {REMOVE, ABSOLUTE, 4}, [0x98] = {REMOVE, ABSOLUTE, 8}, [0x99] = {REMOVE, DEFERRED, 4},
    [0x9a] = {REMOVE, DEFERRED, 8}, [0xa2] = {INSERT, AT_HEAD, 4},  [0xa3] = {INSERT, AT_TAIL, 4},
    [0xa4] = {INSERT, AT_HEAD, 8},  [0xa5] = {INSERT, AT_TAIL, 8},  [0xa6] = {REMOVE, AT_HEAD, 4},
    [0xa7] = {REMOVE, AT_TAIL, 4},  [0xa8] = {REMOVE, AT_HEAD, 8},  [0xa9] = {REMOVE, AT_TAIL, 8},
};

static void require(struct transaction *work, bool holds)
{
    if (work->state == GOOD && !holds)
        work->state = ILLEGAL;
}

static void check(struct transaction *work, uint64_t va, unsigned size, enum mmu_access access)
{
    if (work->state == GOOD && !alpha_check_virtual(work->cpu, va, size, access, &work->fault))
        work->state = FAULTED;
}

static uint64_t load(struct transaction *work, uint64_t va, unsigned size)
{
    uint64_t value = 0;
    if (work->state == GOOD && !alpha_read_virtual(work->cpu, va, &value, size, &work->fault))
        work->state = FAULTED;
    return sign_extend(value, size * 8);
}

static void store(struct transaction *work, uint64_t va, unsigned size, uint64_t value)
{
    check(work, va, size, MMU_WRITE);
    work->stores[work->count].va = va;
    work->stores[work->count].size = size;
    work->stores[work->count++].value = value;
}

/* Makes the stores, or raises the exception. */
static bool commit(struct transaction *work)
{
    if (work->state == FAULTED)
        alpha_fault_previous(work->cpu, &work->fault);
    if (work->state == ILLEGAL)
        vms_exception(work->cpu, SCB_ILLEGAL_OPERAND);
    for (unsigned i = 0; i < work->count && work->state == GOOD; i++)
        alpha_write_virtual(work->cpu, work->stores[i].va, &work->stores[i].value,
                            work->stores[i].size, &work->fault);
    return work->state == GOOD;
}

static bool is_relative(const struct queue_form *form)
{
    return form->place <= AT_TAIL;
}

static void require_element(struct transaction *work, const struct queue_form *form, uint64_t va)
{
    if (is_relative(form))
        require(work, is_aligned(va, 2 * (uint64_t)form->link_bytes) &&
                          va == sign_extend(va, form->link_bytes * 8));
}

static uint64_t follow(struct transaction *work, const struct queue_form *form, uint64_t element,
                       enum link link)
{
    uint64_t target = load(work, element + (uint64_t)link * form->link_bytes, form->link_bytes);
    if (is_relative(form))
        target = sign_extend(element + target, form->link_bytes * 8);
    require_element(work, form, target);
    return target;
}

static void join(struct transaction *work, const struct queue_form *form, uint64_t first,
                 uint64_t second)
{
    unsigned size = form->link_bytes;
    store(work, first, size, is_relative(form) ? second - first : second);
    store(work, second + size, size, is_relative(form) ? first - second : first);
}

static void insert_entry(struct transaction *work, const struct queue_form *form, uint64_t operand)
{
    uint64_t entry = work->cpu->r[REG_A1];
    uint64_t before = form->place == AT_TAIL ? follow(work, form, operand, BACKWARD) : operand;
    uint64_t after = form->place == AT_TAIL ? operand : follow(work, form, operand, FORWARD);
    join(work, form, before, entry);
    join(work, form, entry, after);
    if (commit(work))
        work->cpu->r[REG_V0] = before == after;
}

static void remove_entry(struct transaction *work, const struct queue_form *form, uint64_t operand)
{
    uint64_t entry = operand;
    if (is_relative(form))
        entry = follow(work, form, operand, form->place == AT_HEAD ? FORWARD : BACKWARD);
    uint64_t before = form->place == AT_HEAD ? operand : follow(work, form, entry, BACKWARD);
    uint64_t after = form->place == AT_TAIL ? operand : follow(work, form, entry, FORWARD);
    join(work, form, before, after);
    if (!commit(work))
        return;
    if (before == entry)
        work->cpu->r[REG_V0] = is_relative(form) ? 0 : UINT64_MAX;
    else if (before == after)
        work->cpu->r[REG_V0] = is_relative(form) ? 2 : 0;
    else
        work->cpu->r[REG_V0] = 1;
    work->cpu->r[1] = entry;
}

static void queue_call(struct transaction *work, const struct queue_form *form)
{
    struct alpha_cpu *cpu = work->cpu;
    uint64_t operand = cpu->r[REG_A0];
    if (form->place == DEFERRED)
        operand = load(work, operand, form->link_bytes);
    if (is_relative(form)) {
        require_element(work, form, operand);
        if (form->action == INSERT) {
            require_element(work, form, cpu->r[REG_A1]);
            require(work, cpu->r[REG_A1] != operand);
        }
        check(work, operand, form->link_bytes, MMU_WRITE);
        if (load(work, operand, form->link_bytes) & INTERLOCK_BIT) {
            cpu->r[REG_V0] = UINT64_MAX;
            return;
        }
    }
    if (form->action == INSERT)
        insert_entry(work, form, operand);
    else
        remove_entry(work, form, operand);
}

static void atomic_move(struct transaction *work, bool is_block)
{
    struct alpha_cpu *cpu = work->cpu;
    if (!cpu->interrupt_flag) {
        cpu->r[REG_A2] = 0;
        return;
    }
    cpu->interrupt_flag = false;
    uint64_t source = cpu->r[REG_A3], destination = cpu->r[REG_A4];
    unsigned block_bytes = is_block ? 4 * (cpu->r[REG_A5] & MAX_MOVED_LONGWORDS) : 0;
    store(work, cpu->r[REG_A1], 1U << (cpu->r[REG_A2] & 3), cpu->r[REG_A0]);
    if (!is_block)
        store(work, destination, 1U << (cpu->r[REG_A5] & 3), source);
    if (block_bytes != 0) {
        require(work, is_aligned(source | destination, 4));
        check(work, source, block_bytes, MMU_READ);
        check(work, destination, block_bytes, MMU_WRITE);
    }
    if (!commit(work))
        return;
    uint32_t block[MAX_MOVED_LONGWORDS];
    if (block_bytes != 0 && alpha_read_virtual(cpu, source, block, block_bytes, &work->fault))
        alpha_write_virtual(cpu, destination, block, block_bytes, &work->fault);
    cpu->r[REG_A2] = 1;
}

bool vms_interlocked_call(struct alpha_cpu *cpu, uint32_t function)
{
    bool is_move = function == PAL_AMOVRR || function == PAL_AMOVRM;
    if (!is_move && (function > PAL_LAST_REMOVE || queue_forms[function].action == NO_QUEUE))
        return false;
    struct transaction work = {.cpu = cpu};
    if (is_move)
        atomic_move(&work, function == PAL_AMOVRM);
    else
        queue_call(&work, &queue_forms[function]);
    return true;
}
