/* Showing an Itanium's references to a memory checker (pal/checker.h). */
#ifndef EMU_IA64_CHECKED_H
#define EMU_IA64_CHECKED_H

#include "pal/checker.h"
#include "pal/ia64/access.h"

/* ACCESS_DONE if the access may be made, and ACCESS_FAULTED if the checker has ended the run. A
 * speculative load is deferred, so that it is judged only if the program goes on to need it. */
enum ia64_outcome ia64_ask_checker(struct ia64_cpu *cpu, const struct ia64_access *access);

#endif
