/* Where faultline-cc finds an SDK. One is installed with it; the toolchains that Debian lacks, and
 * their SDKs, may instead be built later into the user's cache. */
#ifndef EMU_CLI_CC_SDK_H
#define EMU_CLI_CC_SDK_H

#include "host/error.h"

/* Beside the program in a build tree, and under lib/ once installed. NULL if it is missing. */
char *sdk_installed(void);

/* The SDK that has the toolchain `name`, and in it the file `proof`; or NULL. */
char *sdk_with_toolchain(const char *installed, const char *name, const char *proof);

/* Becomes the script that builds it, and so returns only on failure. */
void sdk_build_toolchain(const char *installed, const char *name, struct error *error);

#endif
