/* `monitor catch` and `monitor uncatch`. */
#include <inttypes.h>
#include <strings.h>

#include "emu/debug/monitor.h"

static unsigned parse_kinds(const char *word)
{
    for (enum mmu_fault_kind kind = MMU_ACV; kind < MMU_FAULT_KINDS; kind++)
        if (strcasecmp(word, mmu_fault_mnemonic(kind)) == 0)
            return 1U << kind;
    return 0;
}

/* An address alone stands for its page, and the end of a range is not in it. */
static bool parse_range(char *word, struct fault_catch *wanted)
{
    char *second = word + strcspn(word, "-+."), separator = *second;
    uint64_t number;
    if (separator)
        *second++ = '\0';
    if (!parse_address(word, &wanted->first_va))
        return false;
    if (!separator) {
        wanted->first_va = align_down(wanted->first_va, PAGE_BYTES);
        wanted->last_va = wanted->first_va + PAGE_OFFSET_MASK;
        return true;
    }
    if (!parse_address(second + (separator == '.' && *second == '.'), &number) || number == 0)
        return false;
    wanted->last_va = (separator == '+' ? wanted->first_va + number : number) - 1;
    return wanted->first_va <= wanted->last_va;
}

static bool parse_fault_catch(const struct machine *machine, char **words,
                              struct fault_catch *wanted)
{
    bool has_range = false;
    *wanted = (struct fault_catch){.last_va = UINT64_MAX, .space = ANY_SPACE};
    for (; *words; words++) {
        unsigned kinds = parse_kinds(*words), accesses = parse_accesses(*words),
                 modes = parse_modes(machine, *words);
        wanted->kinds |= kinds;
        wanted->accesses |= accesses;
        wanted->modes |= modes;
        if (kinds || accesses || modes)
            continue;
        if (strcasecmp(*words, "asn") == 0) {
            if (!parse_count(*++words, &wanted->space))
                return false;
        } else if (strcasecmp(*words, "fatal") == 0) {
            wanted->is_fatal = true;
        } else if (strcasecmp(*words, "process") == 0) {
            if (wanted->has_process || !parse_process(*++words, &wanted->process))
                return false;
            wanted->has_process = true;
        } else if (has_range || !(has_range = parse_range(*words, wanted))) {
            return false;
        }
    }
    wanted->kinds = wanted->kinds ? wanted->kinds : ~0U;
    wanted->accesses = wanted->accesses ? wanted->accesses : ~0U;
    wanted->modes = wanted->modes ? wanted->modes : ~0U;
    return true;
}

static void print_fault_catch(struct session *session, const struct fault_catch *wanted)
{
    const struct machine *machine = session->target->machine;
    char text[MAX_COMMAND];
    FILE *out = open_text(text, sizeof text);
    if (wanted->is_fatal)
        fputs(" fatal", out);
    for (enum mmu_fault_kind kind = MMU_ACV; kind < MMU_FAULT_KINDS && ~wanted->kinds; kind++)
        if (wanted->kinds & BIT(kind))
            fprintf(out, " %s", mmu_fault_mnemonic(kind));
    for (enum mmu_access access = MMU_READ; access < MMU_ACCESS_KINDS && ~wanted->accesses;
         access++)
        if (wanted->accesses & BIT(access))
            fprintf(out, " %s", mmu_access_name(access));
    const char *previous = "";
    for (enum mmu_mode mode = MODE_KERNEL; mode < MODE_COUNT && ~wanted->modes; mode++) {
        const char *name = cpu_mode_name(machine->cpu, mode);
        if (wanted->modes & BIT(mode) && strcmp(name, previous) != 0)
            fprintf(out, " %s", previous = name);
    }
    if (wanted->first_va != 0 || wanted->last_va != UINT64_MAX)
        fprintf(out, " %" PRIX64 "-%" PRIX64, wanted->first_va, wanted->last_va + 1);
    if (wanted->space != ANY_SPACE)
        fprintf(out, " asn %" PRIu64, wanted->space);
    if (wanted->has_process && wanted->process.name[0])
        fprintf(out, " process %s", wanted->process.name);
    else if (wanted->has_process)
        fprintf(out, " process %" PRIu32, wanted->process.id);
    fclose(out);
    session_print(session, "Catch %u: %s%s\n", wanted->number, *text ? "fault" : "any fault", text);
}

static void print_pte_catch(struct session *session, const struct pte_catch *wanted)
{
    session_print(session, "Catch %" PRIu64 ": pte %" PRIX64 "\n", wanted->number, wanted->page.va);
}

static bool has_room(struct session *session, unsigned count)
{
    if (count == MAX_CATCHES)
        session_print(session, "There can be at most %d such catches; see monitor uncatch.\n",
                      MAX_CATCHES);
    return count < MAX_CATCHES;
}

static bool catch_fault(struct session *session, char **words)
{
    struct conditions *conditions = &session->conditions;
    struct fault_catch wanted;
    if (!parse_fault_catch(session->target->machine, words, &wanted))
        return false;
    if (has_room(session, conditions->fault_catch_count) && prepare_linux_catch(session, &wanted)) {
        wanted.number = ++session->last_catch_number;
        conditions->fault_catches[conditions->fault_catch_count++] = wanted;
        print_fault_catch(session, &wanted);
    }
    return true;
}

static bool catch_pte(struct session *session, char **words)
{
    struct conditions *conditions = &session->conditions;
    uint64_t va;
    if (!parse_address(words[0], &va) || words[1])
        return false;
    if (!session->target->debug->path) {
        session_print(session, "This processor has no page table to watch.\n");
    } else if (has_room(session, conditions->pte_catch_count) &&
               session_ask(session, &(struct request){ASK_REGISTERS})) {
        const struct pte_catch wanted = {++session->last_catch_number, {va, session->answer.root}};
        conditions->pte_catches[conditions->pte_catch_count++] = wanted;
        print_pte_catch(session, &wanted);
    }
    return true;
}

bool catch_command(struct session *session, char **words)
{
    const struct conditions *conditions = &session->conditions;
    if (*words)
        return strcmp(*words, "fault") == 0
                   ? catch_fault(session, words + 1)
                   : strcmp(*words, "pte") == 0 && catch_pte(session, words + 1);
    for (unsigned i = 0; i < conditions->fault_catch_count; i++)
        print_fault_catch(session, &conditions->fault_catches[i]);
    for (unsigned i = 0; i < conditions->pte_catch_count; i++)
        print_pte_catch(session, &conditions->pte_catches[i]);
    if (conditions->fault_catch_count + conditions->pte_catch_count == 0)
        session_print(session, "There are no catches.\n");
    return true;
}

bool uncatch_command(struct session *session, char **words)
{
    struct conditions *conditions = &session->conditions;
    uint64_t number = 0;
    if (*words && (!parse_count(words[0], &number) || words[1]))
        return false;
    unsigned faults = 0, ptes = 0;
    for (unsigned i = 0; i < conditions->fault_catch_count && *words; i++)
        if (conditions->fault_catches[i].number != number)
            conditions->fault_catches[faults++] = conditions->fault_catches[i];
    for (unsigned i = 0; i < conditions->pte_catch_count && *words; i++)
        if (conditions->pte_catches[i].number != number)
            conditions->pte_catches[ptes++] = conditions->pte_catches[i];
    if (*words && faults == conditions->fault_catch_count && ptes == conditions->pte_catch_count)
        session_print(session, "There is no catch %" PRIu64 ".\n", number);
    conditions->fault_catch_count = faults;
    conditions->pte_catch_count = ptes;
    return true;
}
