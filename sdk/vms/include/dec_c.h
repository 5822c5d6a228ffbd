/* DEC C's predefined macros and keywords. faultline-cc --abi vms puts this before every source.
 * The compiler itself defines __VMS, VMS, __ALPHA and __INITIAL_POINTER_SIZE, and gives the
 * attributes below their meaning (scripts/vms/dialect.cc). */
#ifndef __DEC_C_LOADED
#define __DEC_C_LOADED
#pragma GCC system_header

/* The versions are those of OpenVMS 8.4, which $GETSYI also reports, and of its compiler. */
#undef __VMS_VER
#undef __CRTL_VER
#define __VMS_VER 80400022
#define __CRTL_VER 80400000
#define __VMS_VERSION "V8.4    "
#define __vms_version __VMS_VERSION
#define __DECC 1
#define __DECC_VER 70390010
#define __Alpha_AXP 1
#define __32BITS 1
#define __PRAGMA_ENVIRONMENT 1
#define __D_FLOAT 0
#define __G_FLOAT 0
#define __X_FLOAT 0
#define _IEEE_FP 1

#define __int8 char
#define __int16 short
#define __int32 int

#ifndef __ASSEMBLER__
#pragma __required_pointer_size __save
#pragma __required_pointer_size __short
typedef char *__char_ptr32;
typedef const char *__const_char_ptr32;
typedef void *__void_ptr32;
typedef const void *__const_void_ptr32;
typedef char **__char_ptr_ptr32;
#pragma __required_pointer_size __long
typedef char *__char_ptr64;
typedef const char *__const_char_ptr64;
typedef void *__void_ptr64;
typedef const void *__const_void_ptr64;
typedef char **__char_ptr_ptr64;
#pragma __required_pointer_size __restore
#endif

/* The executive completes an unaligned reference, so the program need not ask for other code. */
#define __unaligned

/* The argument is a power of two, or the name of a size. */
#define __align(size) __attribute__((__aligned__(1 << __DEC_C_ALIGN_##size)))
#define __DEC_C_ALIGN_0 0
#define __DEC_C_ALIGN_1 1
#define __DEC_C_ALIGN_2 2
#define __DEC_C_ALIGN_3 3
#define __DEC_C_ALIGN_4 4
#define __DEC_C_ALIGN_5 5
#define __DEC_C_ALIGN_6 6
#define __DEC_C_ALIGN_7 7
#define __DEC_C_ALIGN_8 8
#define __DEC_C_ALIGN_9 9
#define __DEC_C_ALIGN_10 10
#define __DEC_C_ALIGN_11 11
#define __DEC_C_ALIGN_12 12
#define __DEC_C_ALIGN_13 13
#define __DEC_C_ALIGN_14 14
#define __DEC_C_ALIGN_15 15
#define __DEC_C_ALIGN_16 16
#define __DEC_C_ALIGN_byte 0
#define __DEC_C_ALIGN_word 1
#define __DEC_C_ALIGN_longword 2
#define __DEC_C_ALIGN_quadword 3
#define __DEC_C_ALIGN_octaword 4
#define __DEC_C_ALIGN_page 16
#define __DEC_C_ALIGN_BYTE 0
#define __DEC_C_ALIGN_WORD 1
#define __DEC_C_ALIGN_LONGWORD 2
#define __DEC_C_ALIGN_QUADWORD 3
#define __DEC_C_ALIGN_OCTAWORD 4
#define __DEC_C_ALIGN_PAGE 16

/* As with DEC C, strict ISO C (-std=c99 and the like) leaves these words to the program. */
#ifdef __STRICT_ANSI__
#define __DECC_MODE_STRICT 1
#else
#define __DECC_MODE_RELAXED 1
#define VMS_VERSION __VMS_VERSION
#define vms_version __VMS_VERSION
#define CC$gfloat 0
#define globaldef __attribute__((__globaldef__))
#define globalref extern __attribute__((__globalref__))
#define globalvalue extern __attribute__((__globalvalue__))
#define readonly const
#define noshare /* each process has its own copy of an image's data anyway */
#define variant_struct struct __attribute__((__variant__))
#define variant_union union __attribute__((__variant__))
#define _align __align
#define main_program _Pragma("GCC error \"main_program is not supported; name the function main\"")
#endif

#endif
