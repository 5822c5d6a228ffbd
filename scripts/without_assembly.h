/* Lets clang-tidy read guest tests that hold Alpha assembly, by making that assembly vanish. */
#include <stdio.h> /* first, since the C library's own headers use __asm__ for names */
#define __asm__(...)
#define ASSEMBLY(...) ((void)0)
