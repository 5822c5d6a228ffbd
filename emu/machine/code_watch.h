/* The frames that a multiprocessor's translators have taken code from. RAM has one watcher for
 * code, and this is it: it passes each write on to the translators that have claimed the frame.
 *
 * While processors take turns, they are told at once. In parallel no thread may touch another's
 * translator or TLB, so it leaves a message and alerts that processor. Two rules keep that exact:
 *
 *   A write is passed on only after it has been made, so that nobody translates the old code again.
 *
 *   A newly watched frame may not be translated until every other running processor has caught up.
 *   Till then one of them may still write it unseen, through its TLB or after an earlier check. */
#ifndef EMU_MACHINE_CODE_WATCH_H
#define EMU_MACHINE_CODE_WATCH_H

#include "mmu/tlb.h"
#include "pal/cpu.h"

struct code_watch;

/* NULL if the host has no memory for it. */
struct code_watch *code_watch_create(struct physical_memory *memory);
void code_watch_destroy(struct code_watch *watch);

/* For a translator. Its observer may also hear of a frame that it has just released. */
void code_watch_join(struct code_watch *watch, struct cpu *cpu, struct tlb *tlb,
                     struct physical_observer observer);
/* True if the frame may be translated now. If not, it is watched, and will be ready soon. */
bool code_watch_claim(struct code_watch *watch, const struct cpu *cpu, uint64_t frame);
void code_watch_release(struct code_watch *watch, const struct cpu *cpu, uint64_t frame);

/* The rest are for the processor's own thread in parallel, and never from within an instruction. */

/* Takes in the others' messages. It must follow each alert, and each pause. */
void code_watch_catch_up(struct code_watch *watch, const struct cpu *cpu);
/* The thread will write no memory before it has caught up, so the others need not wait for it. */
void code_watch_pause(struct code_watch *watch, const struct cpu *cpu);
/* Passes on the writes that the thread has made. This alone may end an instruction. */
void code_watch_publish(struct code_watch *watch, const struct cpu *cpu);

#endif
