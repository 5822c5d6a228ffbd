/* setjmp and longjmp. A jmp_buf holds each preserved register at its own number, the return
 * address, FP and SP at 0, 1 and 16, and F2 to F9 after those. */
#include "procedure.inc"

#define FIRST_FLOAT 17

	.macro	each integer, float
	\integer $26, 0($16)
	\integer $29, 8($16)
	.irp	register, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
	\integer $\register, 8 * \register($16)
	.endr
	.irp	register, 2, 3, 4, 5, 6, 7, 8, 9
	\float	$f\register, 8 * (FIRST_FLOAT + \register - 2)($16)
	.endr
	\integer $30, 8 * 16($16)
	.endm

	begin	setjmp
	each	stq, stt
	mov	0, $0
	ret	$31, ($26), 1
	finish	setjmp

	begin	longjmp
	mov	$17, $0
	cmoveq	$17, 1, $0
	each	ldq, ldt
	ret	$31, ($26), 1
	finish	longjmp
