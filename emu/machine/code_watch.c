#include "emu/machine/code_watch.h"

#include <pthread.h>

#include "emu/machine/machine.h"
#include "host/allocate.h"

/* A processor that is asleep cannot give up a frame that now holds data, and would keep every write
 * to it slow. So it is taken from all, after this many writes by those that run no code there. */
enum { MOST_OUTSIDE_WRITES = 32 };
/* Beyond this many unread messages, each further one takes its frame from the processor. */
enum { LONG_BACKLOG = 256 };

struct write {
    uint64_t pa, length;
};

struct write_list {
    struct write *writes;
    size_t count;
};

struct member {
    struct cpu *cpu; /* NULL if it has no translator */
    struct tlb *tlb;
    struct physical_observer observer;
    struct write_list unpublished; /* only its own thread uses this */

    bool is_running, must_empty_tlb;
    pthread_t thread;
    uint64_t generation; /* when it last caught up */
    struct write_list messages;
};

struct frame {
    uint64_t generation; /* in which it came to be watched */
    uint8_t claims;      /* a bit for each processor */
    uint8_t outside_writes;
};

struct code_watch {
    struct physical_memory *memory;
    pthread_mutex_t lock; /* for all that follows; never held while an observer runs */
    uint64_t generation;
    struct frame *frames;
    struct member members[MAX_CPUS];
};

static size_t frames_bytes(const struct physical_memory *memory)
{
    return memory->size / PAGE_BYTES * sizeof(struct frame);
}

static void add_write(struct write_list *list, struct write write)
{
    list->writes = must_grow(list->writes, list->count, sizeof *list->writes);
    list->writes[list->count++] = write;
}

static struct write_list take_writes(struct write_list *list)
{
    struct write_list taken = *list;
    *list = (struct write_list){0};
    return taken;
}

static void tell(const struct member *member, struct write write)
{
    member->observer.before_write(member->observer.context, write.pa, write.length);
}

/* NULL if no processor is running on this thread, and so none is running on any. */
static struct member *member_on_this_thread(struct code_watch *watch)
{
    for (struct member *member = watch->members; member < watch->members + MAX_CPUS; member++)
        if (member->is_running && pthread_equal(member->thread, pthread_self()))
            return member;
    return NULL;
}

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct code_watch *watch = context;
    const struct write write = {.pa = pa, .length = length};
    pthread_mutex_lock(&watch->lock);
    unsigned claims = watch->frames[pa / PAGE_BYTES].claims;
    struct member *writer = member_on_this_thread(watch);
    pthread_mutex_unlock(&watch->lock);
    for (unsigned i = 0; i < MAX_CPUS; i++)
        if (claims & BIT(i) && (!writer || writer == &watch->members[i]))
            tell(&watch->members[i], write);
    if (writer) {
        add_write(&writer->unpublished, write);
        cpu_yield(writer->cpu);
    }
}

struct code_watch *code_watch_create(struct physical_memory *memory)
{
    struct frame *frames = lazy_allocate(frames_bytes(memory));
    if (!frames)
        return NULL;
    struct code_watch *watch = must_allocate(sizeof *watch);
    watch->memory = memory;
    watch->frames = frames;
    pthread_mutex_init(&watch->lock, NULL);
    memory->observers[WATCH_CODE] =
        (struct physical_observer){.before_write = before_write, .context = watch};
    return watch;
}

void code_watch_destroy(struct code_watch *watch)
{
    if (!watch)
        return;
    for (unsigned i = 0; i < MAX_CPUS; i++) {
        free(watch->members[i].unpublished.writes);
        free(watch->members[i].messages.writes);
    }
    lazy_free(watch->frames, frames_bytes(watch->memory));
    pthread_mutex_destroy(&watch->lock);
    free(watch);
}

void code_watch_join(struct code_watch *watch, struct cpu *cpu, struct tlb *tlb,
                     struct physical_observer observer)
{
    watch->members[cpu->number] = (struct member){.cpu = cpu, .tlb = tlb, .observer = observer};
}

static void begin_watching(struct code_watch *watch, struct member *claimant, uint64_t number)
{
    bool is_cached = physical_watch(watch->memory, number, WATCH_CODE);
    watch->frames[number] = (struct frame){.generation = ++watch->generation};
    for (struct member *member = watch->members; member < watch->members + MAX_CPUS; member++) {
        if (!member->cpu)
            continue;
        if (member != claimant && claimant->is_running) {
            member->must_empty_tlb |= is_cached;
            member->cpu->is_alerted = true;
        } else if (is_cached) {
            tlb_invalidate_all(member->tlb);
        }
    }
}

static bool have_others_caught_up(const struct code_watch *watch, const struct member *claimant,
                                  uint64_t generation)
{
    for (unsigned i = 0; i < MAX_CPUS; i++) {
        const struct member *member = &watch->members[i];
        if (member != claimant && member->is_running && member->generation < generation)
            return false;
    }
    return true;
}

bool code_watch_claim(struct code_watch *watch, const struct cpu *cpu, uint64_t frame)
{
    struct member *claimant = &watch->members[cpu->number];
    pthread_mutex_lock(&watch->lock);
    if (watch->frames[frame].claims == 0)
        begin_watching(watch, claimant, frame);
    watch->frames[frame].claims |= (uint8_t)BIT(cpu->number);
    /* Another may have just begun the watch, while this one's own TLB still lets it write there. */
    bool is_ready = !claimant->must_empty_tlb &&
                    have_others_caught_up(watch, claimant, watch->frames[frame].generation);
    pthread_mutex_unlock(&watch->lock);
    return is_ready;
}

static void end_claim(struct code_watch *watch, unsigned number, uint64_t frame)
{
    watch->frames[frame].claims &= (uint8_t)~BIT(number);
    if (watch->frames[frame].claims == 0)
        physical_unwatch(watch->memory, frame, WATCH_CODE);
}

void code_watch_release(struct code_watch *watch, const struct cpu *cpu, uint64_t frame)
{
    pthread_mutex_lock(&watch->lock);
    end_claim(watch, cpu->number, frame);
    pthread_mutex_unlock(&watch->lock);
}

void code_watch_catch_up(struct code_watch *watch, const struct cpu *cpu)
{
    struct member *member = &watch->members[cpu->number];
    if (!member->cpu)
        return;
    pthread_mutex_lock(&watch->lock);
    member->is_running = true;
    member->thread = pthread_self();
    member->generation = watch->generation;
    if (member->must_empty_tlb)
        tlb_invalidate_all(member->tlb);
    member->must_empty_tlb = false;
    struct write_list messages = take_writes(&member->messages);
    pthread_mutex_unlock(&watch->lock);
    for (size_t i = 0; i < messages.count; i++)
        tell(member, messages.writes[i]);
    free(messages.writes);
}

void code_watch_pause(struct code_watch *watch, const struct cpu *cpu)
{
    code_watch_publish(watch, cpu);
    pthread_mutex_lock(&watch->lock);
    watch->members[cpu->number].is_running = false;
    pthread_mutex_unlock(&watch->lock);
}

static void post(struct code_watch *watch, unsigned writer, struct write write)
{
    uint64_t number = write.pa / PAGE_BYTES;
    const struct write whole_frame = {.pa = number * PAGE_BYTES, .length = PAGE_BYTES};
    struct frame *frame = &watch->frames[number];
    bool seems_data =
        !(frame->claims & BIT(writer)) && ++frame->outside_writes >= MOST_OUTSIDE_WRITES;
    for (unsigned i = 0; i < MAX_CPUS; i++) {
        struct member *member = &watch->members[i];
        if (i == writer || !(frame->claims & BIT(i)))
            continue;
        bool loses_frame = seems_data || member->messages.count >= LONG_BACKLOG;
        add_write(&member->messages, loses_frame ? whole_frame : write);
        member->cpu->is_alerted = true;
        if (loses_frame)
            end_claim(watch, i, number);
    }
}

void code_watch_publish(struct code_watch *watch, const struct cpu *cpu)
{
    if (watch->members[cpu->number].unpublished.count == 0)
        return;
    struct write_list made = take_writes(&watch->members[cpu->number].unpublished);
    pthread_mutex_lock(&watch->lock);
    for (size_t i = 0; i < made.count; i++)
        post(watch, cpu->number, made.writes[i]);
    pthread_mutex_unlock(&watch->lock);
    free(made.writes);
}
