#include "emu/alpha/engine.h"

#include "emu/alpha/execute.h"
#include "emu/alpha/interpreter.h"
#include "emu/alpha/jit/front_end.h"
#include "emu/alpha/lockstep.h"
#include "emu/jit/engine.h"

struct alpha_engine {
    struct dual_engine dual;
    struct alpha_interpreter *interpreter; /* or NULL */
};

static struct alpha_engine *alpha_engine_of(struct dual_engine *dual)
{
    return CONTAINER_OF(dual, struct alpha_engine, dual);
}

static void add_interpreter(struct dual_engine *dual, bool is_brief)
{
    struct alpha_engine *engine = alpha_engine_of(dual);
    if (!engine->interpreter)
        engine->interpreter = alpha_interpreter_create(is_brief);
}

static void destroy_interpreter(struct dual_engine *dual)
{
    alpha_interpreter_destroy(alpha_engine_of(dual)->interpreter);
}

static void interpret(struct dual_engine *dual)
{
    struct alpha_cpu *cpu = as_alpha(dual->common.cpu);
    if (dual->stops.count == 0) {
        alpha_interpret(alpha_engine_of(dual)->interpreter, cpu);
        return;
    }
    while (cpu->budget > 0 && !is_stop(dual->stops, cpu->pc))
        alpha_step(cpu);
}

static struct jit *create_jit(struct dual_engine *dual, const struct jit_options *options,
                              struct error *error)
{
    return alpha_jit_create(as_alpha(dual->common.cpu), options, error);
}

struct engine *alpha_engine_create(struct machine *machine, struct cpu *cpu,
                                   const struct settings *settings, struct error *error)
{
    static const struct engine_parts parts = {.size = sizeof(struct alpha_engine),
                                              .add_interpreter = add_interpreter,
                                              .destroy_interpreter = destroy_interpreter,
                                              .interpret = interpret,
                                              .create_jit = create_jit,
                                              .run_jit = jit_run,
                                              .lockstep_state = alpha_lockstep_state};
    return dual_engine_create(&parts, machine, cpu, settings, error);
}
