/* The tables of symbols. */
#ifndef __LIBCLIDEF_LOADED
#define __LIBCLIDEF_LOADED

#define LIB$K_CLI_LOCAL_SYM 1
#define LIB$K_CLI_GLOBAL_SYM 2

#endif
