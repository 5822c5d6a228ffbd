#include "emu/jit/engine.h"

#include <errno.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/output.h"
#include "pal/checker.h"

/* A debugger's copy seldom runs far enough to repay a new cache of code. */
enum { INTERPRETED_AFTER_FORK = 1 << 21 };

static bool open_dump(struct dual_engine *engine, const char *path, struct error *error)
{
    const struct output_request request = {
        .option = "--dump-code", .path = path, .opening = "# Code translated by Faultline\n"};
    if (!(engine->dump = output_open(&request, error)))
        return false;
    fputs(request.opening, output_stream(engine->dump));
    engine->machine->code_dump = engine->dump;
    return true;
}

/* perf looks under this name. Anyone may have put a link there, so the file is always a new one. */
static bool open_perf_map(struct dual_engine *engine, struct error *error)
{
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
    unlink(path);
    engine->perf_map = fopen(path, "wxe");
    return engine->perf_map || fail(error, "--perf-map %s: %s", path, strerror(errno));
}

/* It holds what all the processors' engines share. */
static struct dual_engine *first_engine(struct dual_engine *engine)
{
    return engine->common.cpu->number == 0 ? engine : dual_engine_of(engine->machine->engines[0]);
}

static bool start_jit(struct dual_engine *engine, struct machine *machine,
                      const struct settings *settings, struct error *error)
{
    const struct dual_engine *first = first_engine(engine);
    if (engine == first &&
        ((settings->code_dump && !open_dump(engine, settings->code_dump, error)) ||
         (settings->wants_perf_map && !open_perf_map(engine, error))))
        return false;
    struct jit_options options = jit_default_options();
    options.dump = first->dump ? output_stream(first->dump) : NULL;
    options.perf_map = first->perf_map;
    options.symbols = &machine->symbols;
    if (settings->translates_all)
        jit_make_eager(&options);
    /* In real time nothing depends on just where a booted machine's run ends. */
    options.may_end_early = machine->system && !settings->is_deterministic &&
                            machine->company != CPU_IN_TURNS && settings->engine != ENGINE_LOCKSTEP;
    if (machine->code_watch)
        jit_share_memory(&options, machine->code_watch);
    engine->jit = engine->parts->create_jit(engine, &options, error);
    engine->common.jit_counters = engine->jit ? jit_counters(engine->jit) : NULL;
    machine->jit_counters = first->common.jit_counters;
    return engine->jit != NULL;
}

static void destroy(struct engine *common)
{
    struct dual_engine *engine = dual_engine_of(common);
    if (engine->lockstep && common->cpu->number == 0) {
        lockstep_end(engine->lockstep);
        free(engine->lockstep);
    }
    engine->parts->destroy_interpreter(engine);
    jit_destroy(engine->jit);
    output_close(engine->dump);
    if (engine->perf_map)
        fclose(engine->perf_map);
    free(engine->stops.addresses);
    free(engine);
}

static void after_fork(struct engine *common)
{
    struct dual_engine *engine = dual_engine_of(common);
    engine->parts->add_interpreter(engine, true);
    engine->jit_start = cpu_instruction_count(common->cpu) + INTERPRETED_AFTER_FORK;
    if (engine->jit && !jit_after_fork(engine->jit)) {
        jit_destroy(engine->jit);
        engine->jit = NULL;
        common->jit_counters = engine->machine->jit_counters = NULL;
    }
}

static void set_stops(struct engine *common, const uint64_t *addresses, size_t count)
{
    struct dual_engine *engine = dual_engine_of(common);
    struct stops stops = {must_allocate((count + 1) * sizeof *addresses), count};
    for (size_t i = 0; i < count; i++)
        stops.addresses[i] = addresses[i];
    if (engine->jit)
        jit_set_stops(engine->jit, stops);
    free(engine->stops.addresses);
    engine->stops = stops;
}

static void notice_hooks(struct dual_engine *engine, const struct checker *checker)
{
    if (engine->jit && engine->hook_changes != checker->hook_changes)
        jit_flush(engine->jit);
    engine->hook_changes = checker->hook_changes;
}

static void compare_with_twin(struct dual_engine *engine)
{
    const struct cpu *cpu = engine->common.cpu;
    const struct vms_process *process = engine->machine->process;
    struct lockstep_state state = engine->parts->lockstep_state(cpu);
    lockstep_compare(engine->lockstep, &state, &engine->machine->memory,
                     cpu_has_halted(cpu) || (process && process->ending.kind != VMS_RUNNING));
}

static void run(struct engine *common)
{
    struct dual_engine *engine = dual_engine_of(common);
    if (engine->lockstep && !engine->lockstep->has_begun)
        lockstep_begin(engine->lockstep, engine->machine);
    if (common->cpu->checker)
        notice_hooks(engine, common->cpu->checker);
    if (engine->jit && cpu_instruction_count(common->cpu) >= engine->jit_start)
        engine->parts->run_jit(engine->jit);
    else
        engine->parts->interpret(engine);
    if (engine->lockstep)
        compare_with_twin(engine);
}

struct engine *dual_engine_create(const struct engine_parts *parts, struct machine *machine,
                                  struct cpu *cpu, const struct settings *settings,
                                  struct error *error)
{
    static const struct engine_type type = {
        .run = run, .set_stops = set_stops, .after_fork = after_fork, .destroy = destroy};
    struct dual_engine *engine = must_allocate(parts->size);
    engine->parts = parts;
    engine->common = (struct engine){&type, cpu};
    engine->machine = machine;
    engine->lockstep = first_engine(engine)->lockstep;
    if (settings->engine == ENGINE_LOCKSTEP && !engine->lockstep) {
        engine->lockstep = must_allocate(sizeof *engine->lockstep);
        if (!lockstep_start(engine->lockstep, machine, settings, error)) {
            free(engine->lockstep);
            free(engine);
            return NULL;
        }
    }
    if (settings->engine == ENGINE_INTERPRETER ||
        (engine->lockstep && engine->lockstep->twin == 0)) {
        parts->add_interpreter(engine, false);
    } else if (!start_jit(engine, machine, settings, error)) {
        destroy(&engine->common);
        return NULL;
    }
    return &engine->common;
}
