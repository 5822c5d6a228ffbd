/* `monitor block` and `monitor back-to-free`, for a program under --check-heap. */
#include <inttypes.h>

#include "emu/debug/monitor.h"
#include "emu/heap/check.h"

static const char needs_check[] = "Blocks are known only under --check-heap.\n";

bool block_command(const struct inspection *inspection, char **words)
{
    uint64_t va;
    if (!parse_address(words[0], &va) || words[1])
        return false;
    if (inspection->machine->heap_check)
        heap_check_describe(inspection->machine->heap_check, inspection->out, va);
    else
        fputs(needs_check, inspection->out);
    return true;
}

bool back_to_free_command(struct session *session, char **words)
{
    struct heap_check *check = session->target->machine->heap_check;
    uint64_t va = check ? heap_check_last_address(check) : 0, count;
    if (words[0] && (!parse_address(words[0], &va) || words[1]))
        return false;
    if (!check) {
        session_print(session, "%s", needs_check);
        return true;
    }
    if (va == 0)
        return false;
    const char *routine = heap_check_freed_by(check, va, &count);
    if (!routine)
        session_print(session, "%016" PRIX64 " is not in a block that was lately freed.\n", va);
    else if (session_go_back_to(session, count))
        session_print(session, "At the call of %s that frees %016" PRIX64 ".\n", routine, va);
    return true;
}
