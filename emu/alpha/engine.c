#include "emu/alpha/engine.h"

#include "emu/alpha/interpreter.h"
#include "pal/allocate.h"

struct alpha_engine {
    struct alpha_interpreter *interpreter;
};

struct alpha_engine *alpha_engine_create(struct machine *machine, const struct settings *settings,
                                         struct error *error)
{
    (void)machine, (void)settings, (void)error;
    struct alpha_engine *engine = must_allocate(sizeof *engine);
    engine->interpreter = alpha_interpreter_create();
    return engine;
}

void alpha_engine_destroy(struct alpha_engine *engine)
{
    if (engine)
        alpha_interpreter_destroy(engine->interpreter);
    free(engine);
}

void alpha_engine_run(struct alpha_engine *engine, struct alpha_cpu *cpu)
{
    alpha_interpret(engine->interpreter, cpu);
}
