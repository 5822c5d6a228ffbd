/* What starlet.h and lib$routines.h share: the choice between __NEW_STARLET and loose types. */
#ifndef __VMS_PROTOTYPES_LOADED
#define __VMS_PROTOTYPES_LOADED
#pragma GCC system_header

#include <gen64def.h>
#include <vms_pointers.h>

#ifdef __cplusplus
#define __VMS_BEGIN_ROUTINES extern "C" {
#define __VMS_END_ROUTINES }
#else
#define __VMS_BEGIN_ROUTINES __VMS_LONG_POINTERS
#define __VMS_END_ROUTINES __VMS_END_POINTERS
#endif

/* With --abi vms the compiler counts the arguments, and the routines are plain functions. */
#ifdef __VMS
#include <vms_upper_case.h>
void *lib$establish(void *handler);
#define LIB$ESTABLISH lib$establish
#else
__VMS_BEGIN_ROUTINES
#include <vms_calls.h>
__VMS_END_ROUTINES
#endif

#ifdef __NEW_STARLET
#define __VMS_ROUTINE(name, ...) int(name)(__VA_ARGS__)
#undef __VMS_CHECK
#define __VMS_CHECK(call) sizeof(call)
#elif defined __cplusplus
#define __VMS_ROUTINE(name, ...) int(name)(...)
#else
#define __VMS_ROUTINE(name, ...) int(name)()
#endif

/* The build reads these lines too, and makes each routine a macro that counts its arguments. One
 * with no parameters listed may be called with none. */
#define __VMS_USER_ROUTINE __VMS_ROUTINE  /* it takes a user's argument, of any type */
#define __VMS_FIXED_ROUTINE __VMS_ROUTINE /* a plain function, which needs no count */

/* A program written for OpenVMS gets the sequence that DEC C gives it. */
#ifndef __VMS
#pragma redefine_extname rand decc$rand
#pragma redefine_extname srand decc$srand
#endif

#endif
