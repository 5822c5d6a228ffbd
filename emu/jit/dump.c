/* --dump-code and --perf-map. */
#include <capstone/capstone.h>
#include <dlfcn.h>
#include <inttypes.h>

#include "emu/jit/translator.h"
#include "host/allocate.h"

#define TEXT_OF(number) #number
#define CAPSTONE_LIBRARY(major) "libcapstone.so." TEXT_OF(major)

/* Capstone is loaded only when it is wanted, since loading it would double the start-up time. */
struct dump {
    void *library;
    csh handle;
    __typeof__(cs_open) *open;
    __typeof__(cs_close) *close;
    __typeof__(cs_disasm) *disassemble;
    __typeof__(cs_free) *free;
};

bool dump_open(struct jit *jit, struct error *error)
{
    if (jit->options.perf_map)
        fprintf(jit->options.perf_map, "%" PRIxPTR " %" PRIxPTR " faultline:shared\n",
                jit->code_start, jit->first_block - jit->code_start);
    if (!jit->options.dump)
        return true;
    struct dump dump = {.library = dlopen(CAPSTONE_LIBRARY(CS_API_MAJOR), RTLD_NOW)};
    if (!dump.library)
        return fail(error, "--dump-code needs Capstone: %s", dlerror());
    dump.open = dlsym(dump.library, "cs_open");
    dump.close = dlsym(dump.library, "cs_close");
    dump.disassemble = dlsym(dump.library, "cs_disasm");
    dump.free = dlsym(dump.library, "cs_free");
    if (dump.open(CS_ARCH_X86, CS_MODE_64, &dump.handle) != CS_ERR_OK)
        return fail(error, "--dump-code: this Capstone does not know x86-64");
    jit->dump = memcpy(must_allocate(sizeof dump), &dump, sizeof dump);
    return true;
}

void dump_close(struct jit *jit)
{
    if (jit->dump)
        jit->dump->close(&jit->dump->handle);
    free(jit->dump);
}

void dump_range(const struct jit *jit, const char *text, uintptr_t start, uintptr_t end)
{
    cs_insn *host;
    size_t count = 0;
    if (start < end)
        count = jit->dump->disassemble(jit->dump->handle, (const uint8_t *)start, end - start,
                                       start, 0, &host);
    for (size_t i = 0; i < count; i++)
        fprintf(jit->options.dump, "%-52s %" PRIx64 ": %s %s\n", i == 0 ? text : "",
                host[i].address, host[i].mnemonic, host[i].op_str);
    if (count)
        jit->dump->free(host, count);
    else
        fprintf(jit->options.dump, "%s\n", text);
}

void dump_instruction(const struct translator *t, unsigned index, uintptr_t start, uintptr_t end)
{
    char line[96];
    size_t used = (size_t)snprintf(line, sizeof line, "  %" PRIx64 ": ", pc_of(t, index));
    t->jit->front_end.disassemble(t, index, line + used, sizeof line - used);
    dump_range(t->jit, line, start, end);
}

void dump_title(const struct translator *t, uint64_t pc, const char *suffix, uintptr_t start,
                uintptr_t cold_start)
{
    const struct jit *jit = t->jit;
    if (!jit->dump && !jit->options.perf_map)
        return;
    uint64_t offset;
    struct location name;
    const char *function = symbols_function(jit->options.symbols, pc, &offset);
    if (function)
        snprintf(name.text, sizeof name.text, "%.*s+%#" PRIx64, (int)strcspn(function, "\n"),
                 function, offset);
    else
        snprintf(name.text, sizeof name.text, "%" PRIx64, pc);
    if (jit->options.perf_map)
        fprintf(jit->options.perf_map,
                "%" PRIxPTR " %" PRIxPTR " %s%s\n%" PRIxPTR " %" PRIxPTR " %s (slow paths)\n",
                start, t->hot->position - start, name.text, suffix, cold_start,
                t->cold->position - cold_start, name.text);
    if (jit->dump)
        fprintf(jit->options.dump, "\n%s%s:\n", name.text, suffix);
}

void dump_block(const struct translator *t, uintptr_t start, uintptr_t cold_start)
{
    dump_title(t, t->origin, "", start, cold_start);
    if (!t->jit->dump)
        return;
    dump_range(t->jit, "  (entry)", start, t->code[0].position);
    for (unsigned i = 0, next = 1; i < t->end; i = next++) {
        while (next < t->end && !t->code[next].is_reachable)
            next++;
        dump_instruction(t, i, t->code[i].position,
                         next < t->end ? t->code[next].position : t->hot->position);
    }
    dump_range(t->jit, "  (slow paths)", cold_start, t->cold->position);
}
