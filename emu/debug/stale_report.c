#include "emu/debug/stale_report.h"

#include <inttypes.h>

#include "emu/debug/processor.h"

/* Labels are padded to the length of "current" and the architecture's noun. */
static void print_entry(struct machine *machine, FILE *out, const char *age, const char *noun,
                        uint64_t entry)
{
    fprintf(out, "  %s %s%*s ", age, noun, (int)(strlen("current") - strlen(age)), "");
    machine->processor->debug->print_entry(machine->cpu, out, entry);
    fputc('\n', out);
}

static void print_place(struct machine *machine, FILE *out, const char *label, const char *noun,
                        uint64_t pc, unsigned cpu)
{
    fprintf(out, "  %-*s PC=%016" PRIX64 " in %s", (int)(strlen("current ") + strlen(noun)), label,
            pc, symbols_locate(&machine->symbols, pc).text);
    if (machine->cpu_count > 1)
        fprintf(out, ", on processor %u", cpu);
    fputc('\n', out);
}

void report_stale_use(const struct stale_reporter *reporter, const struct stale_finding *finding)
{
    struct machine *machine = reporter->machine;
    const struct mmu_fault *reference = &finding->reference;
    const char *noun = finding->entry_noun;
    char text[2048] = "";
    FILE *out = fmemopen(text, sizeof text - 1, "w");
    if (!out)
        return;
    fprintf(out, "stale TLB entry: a %s of %016" PRIX64 " in %s mode",
            mmu_access_name(reference->access), reference->va,
            cpu_mode_name(machine->cpu, reference->mode));
    if (finding->space)
        fprintf(out, ", %s", finding->space);
    fputc('\n', out);
    print_entry(machine, out, "cached", noun, finding->cached_entry);
    print_entry(machine, out, "current", noun, finding->current_entry);
    if (finding->is_changer_known)
        print_place(machine, out, "changed at", noun, finding->changer_pc, finding->changer_cpu);
    print_place(machine, out, "used at", noun, finding->user_pc, finding->user_cpu);
    fprintf(out, "  %s.\n", finding->cause);
    fclose(out);
    machine->stale_uses++;
    reporter->listener(reporter->context, text);
}
