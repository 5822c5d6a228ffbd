/* OpenVMS PALcode: the queue and atomic-move calls. Each checks every reference before it changes
 * anything, so that it can be restarted after a page fault. */
#include "pal/alpha/virtual.h"
#include "pal/alpha/vms.h"

enum { MAX_STORES = 4, MAX_MOVED_LONGWORDS = 63, INTERLOCK_BIT = 1 };
enum link { FORWARD, BACKWARD };

/* After the first failure, loads give zero and stores are dropped. */
struct transaction {
    struct alpha_cpu *cpu;
    enum { GOOD, FAULTED, ILLEGAL } state;
    struct mmu_fault fault;
    /* A self-relative queue's forward link, while it is interlocked against other host threads. */
    struct {
        uint8_t *host; /* or NULL */
        uint64_t va, value;
        unsigned size;
    } header;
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

static const struct queue_form queue_forms[] = {
    [VMS_PAL_INSQHIL] = {.action = INSERT, .place = AT_HEAD, .link_bytes = 4},
    [VMS_PAL_INSQTIL] = {.action = INSERT, .place = AT_TAIL, .link_bytes = 4},
    [VMS_PAL_INSQHIQ] = {.action = INSERT, .place = AT_HEAD, .link_bytes = 8},
    [VMS_PAL_INSQTIQ] = {.action = INSERT, .place = AT_TAIL, .link_bytes = 8},
    [VMS_PAL_INSQUEL] = {.action = INSERT, .place = ABSOLUTE, .link_bytes = 4},
    [VMS_PAL_INSQUEQ] = {.action = INSERT, .place = ABSOLUTE, .link_bytes = 8},
    [VMS_PAL_INSQUEL_D] = {.action = INSERT, .place = DEFERRED, .link_bytes = 4},
    [VMS_PAL_INSQUEQ_D] = {.action = INSERT, .place = DEFERRED, .link_bytes = 8},
    [VMS_PAL_REMQHIL] = {.action = REMOVE, .place = AT_HEAD, .link_bytes = 4},
    [VMS_PAL_REMQTIL] = {.action = REMOVE, .place = AT_TAIL, .link_bytes = 4},
    [VMS_PAL_REMQHIQ] = {.action = REMOVE, .place = AT_HEAD, .link_bytes = 8},
    [VMS_PAL_REMQTIQ] = {.action = REMOVE, .place = AT_TAIL, .link_bytes = 8},
    [VMS_PAL_REMQUEL] = {.action = REMOVE, .place = ABSOLUTE, .link_bytes = 4},
    [VMS_PAL_REMQUEQ] = {.action = REMOVE, .place = ABSOLUTE, .link_bytes = 8},
    [VMS_PAL_REMQUEL_D] = {.action = REMOVE, .place = DEFERRED, .link_bytes = 4},
    [VMS_PAL_REMQUEQ_D] = {.action = REMOVE, .place = DEFERRED, .link_bytes = 8},
    [VMS_PAL_INSQHILR] = {.action = INSERT, .place = AT_HEAD, .link_bytes = 4},
    [VMS_PAL_INSQTILR] = {.action = INSERT, .place = AT_TAIL, .link_bytes = 4},
    [VMS_PAL_INSQHIQR] = {.action = INSERT, .place = AT_HEAD, .link_bytes = 8},
    [VMS_PAL_INSQTIQR] = {.action = INSERT, .place = AT_TAIL, .link_bytes = 8},
    [VMS_PAL_REMQHILR] = {.action = REMOVE, .place = AT_HEAD, .link_bytes = 4},
    [VMS_PAL_REMQTILR] = {.action = REMOVE, .place = AT_TAIL, .link_bytes = 4},
    [VMS_PAL_REMQHIQR] = {.action = REMOVE, .place = AT_HEAD, .link_bytes = 8},
    [VMS_PAL_REMQTIQR] = {.action = REMOVE, .place = AT_TAIL, .link_bytes = 8},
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
    if (work->header.host && va == work->header.va)
        value = work->header.value;
    else if (work->state == GOOD && !alpha_read_virtual(work->cpu, va, &value, size, &work->fault))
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

/* Sets the interlock bit. False if another processor has it. */
static bool interlock(struct transaction *work, uint64_t va, unsigned size)
{
    struct alpha_cpu *cpu = work->cpu;
    uint64_t value = load(work, va, size), pa;
    if (value & INTERLOCK_BIT)
        return false;
    if (work->state != GOOD || cpu->common.company != CPU_IN_PARALLEL ||
        !alpha_mmu_translate(&cpu->mmu, va, MMU_WRITE, &pa, &work->fault))
        return true;
    uint8_t *host = physical_for_write(cpu->mmu.memory, pa, size);
    if (!host || !store_if_unchanged(host, size, value, value | INTERLOCK_BIT))
        return false;
    work->header.host = host;
    work->header.va = va;
    work->header.value = value;
    work->header.size = size;
    return true;
}

/* Makes the stores, or raises the exception. The header's comes last, since it ends the interlock.
 */
static bool commit(struct transaction *work)
{
    for (unsigned i = 0; i < work->count && work->state == GOOD; i++) {
        if (work->header.host && work->stores[i].va == work->header.va)
            work->header.value = work->stores[i].value;
        else
            alpha_write_virtual(work->cpu, work->stores[i].va, &work->stores[i].value,
                                work->stores[i].size, &work->fault);
    }
    if (work->header.host) {
        __sync_synchronize();
        store_whole(work->header.host, work->header.size, work->header.value);
    }
    if (work->state == FAULTED)
        alpha_fault_previous(work->cpu, &work->fault);
    if (work->state == ILLEGAL)
        vms_exception(work->cpu, SCB_ILLEGAL_OPERAND);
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
        if (!interlock(work, operand, form->link_bytes)) {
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
    bool is_move = function == VMS_PAL_AMOVRR || function == VMS_PAL_AMOVRM;
    if (!is_move && (function >= COUNT_OF(queue_forms) || queue_forms[function].action == NO_QUEUE))
        return false;
    struct transaction work = {.cpu = cpu};
    if (is_move)
        atomic_move(&work, function == VMS_PAL_AMOVRM);
    else
        queue_call(&work, &queue_forms[function]);
    return true;
}
