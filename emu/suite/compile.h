/* Building a test's source with faultline-cc. The program is cached, with a list of the files that
 * went into it, and is built again when any of them changes. */
#ifndef EMU_SUITE_COMPILE_H
#define EMU_SUITE_COMPILE_H

#include "emu/suite/trial.h"

/* The program's path, for free(); or NULL, with the cause in the trial. */
char *compile_test(struct trial *trial);

#endif
