/* A secondary processor's first instructions. R27 holds the routine that it is to run. */
	.text
	.globl	secondary_start
secondary_start:
	mov	$27, $16
	br	$27, 1f
1:	ldgp	$29, 0($27)
	jsr	$26, run_secondary
	call_pal 0x00

/* Under OpenVMS PALcode: counts an interrupt in the quadword that its SCB entry names. */
	.globl	count_interrupt
count_interrupt:
	ldq_l	$4, 0($3)
	addq	$4, 1, $4
	stq_c	$4, 0($3)
	beq	$4, count_interrupt
	call_pal 0x92
