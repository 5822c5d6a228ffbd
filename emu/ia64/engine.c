#include "emu/ia64/engine.h"

#include "emu/ia64/jit/front_end.h"
#include "emu/ia64/lockstep.h"
#include "emu/jit/engine.h"

/* The translator leaves some instructions to the interpreter, so there always is one. */
struct ia64_engine {
    struct dual_engine dual;
    struct ia64_interpreter *interpreter;
};

static struct ia64_engine *ia64_engine_of(struct dual_engine *dual)
{
    return CONTAINER_OF(dual, struct ia64_engine, dual);
}

static void add_interpreter(struct dual_engine *dual, bool is_brief)
{
    struct ia64_engine *engine = ia64_engine_of(dual);
    (void)is_brief;
    if (!engine->interpreter)
        engine->interpreter = ia64_interpreter_create(&dual->stops);
}

static void destroy_interpreter(struct dual_engine *dual)
{
    ia64_interpreter_destroy(ia64_engine_of(dual)->interpreter);
}

static void interpret(struct dual_engine *dual)
{
    ia64_run(ia64_engine_of(dual)->interpreter, as_ia64(dual->common.cpu));
}

static struct jit *create_jit(struct dual_engine *dual, const struct jit_options *options,
                              struct error *error)
{
    add_interpreter(dual, false);
    return ia64_jit_create(as_ia64(dual->common.cpu), ia64_engine_of(dual)->interpreter, options,
                           error);
}

struct engine *ia64_engine_create(struct machine *machine, struct cpu *cpu,
                                  const struct settings *settings, struct error *error)
{
    static const struct engine_parts parts = {.size = sizeof(struct ia64_engine),
                                              .add_interpreter = add_interpreter,
                                              .destroy_interpreter = destroy_interpreter,
                                              .interpret = interpret,
                                              .create_jit = create_jit,
                                              .run_jit = ia64_jit_run,
                                              .lockstep_state = ia64_lockstep_state};
    return dual_engine_create(&parts, machine, cpu, settings, error);
}

void ia64_engine_step(struct machine *machine)
{
    struct stops *stops = &dual_engine_of(machine_engine(machine))->stops;
    size_t count = stops->count;
    stops->count = 0;
    machine->type->run(machine, 1);
    stops->count = count;
}
