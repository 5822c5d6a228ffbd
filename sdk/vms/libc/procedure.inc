/* A routine with no frame is code at NAME..en and a descriptor at NAME. */
	.macro	begin name
	.text
	.align	4
	.globl	\name
	.ent	\name
\name\()..en:
	.base	$27
	.frame	$30, 0, $26, 8
	.prologue
	.endm

	.macro	finish name
	.link
	.align	3
\name:
	.pdesc	\name\()..en, null
	.end	\name
	.endm

	.set	noat
