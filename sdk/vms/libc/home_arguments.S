/* OTS$HOME_ARGS, with which a function that takes variable arguments starts. It stores the count at
 * 0(R1) and the six register arguments after it, each from the register that R25 says holds it.
 * It returns through R0, and may change only R24 and R25. */
#include "procedure.inc"

#define TYPE_BITS 3

	begin	OTS$HOME_ARGS
	and	$25, 0xff, $24
	stq	$24, 0($1)
	srl	$25, 8, $25
	.irp	register, 16, 17, 18, 19, 20, 21
	stq	$\register, 8 * (\register - 15)($1)
	.endr
	beq	$25, 9f
	.irp	register, 16, 17, 18, 19, 20, 21
	and	$25, (1 << TYPE_BITS) - 1, $24
	srl	$25, TYPE_BITS, $25
	beq	$24, 1f
	stt	$f\register, 8 * (\register - 15)($1)
	cmpeq	$24, 4, $24		/* an S float has another form in memory */
	beq	$24, 1f
	sts	$f\register, 8 * (\register - 15)($1)
1:
	.endr
9:	ret	$31, ($0), 1
	finish	OTS$HOME_ARGS
