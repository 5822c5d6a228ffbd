/* The parts of the OpenVMS calling standard that C cannot write. */

/* How R25 says that an argument is passed. */
#define IN_F_FLOAT 1
#define IN_S_FLOAT 4
#define IN_T_FLOAT 5

	.set	noat
	.text

/* int name(const void *descriptor, const long call[1 + 6])
 *
 * R29 is cleared, so that a search for the current procedure does not follow the global pointer. */
	.macro	caller name, ends_traceback
	.align	4
	.globl	\name
	.type	\name, @function
\name:
	.cfi_startproc
	lda	$30, -16($30)
	.cfi_def_cfa_offset 16
	stq	$26, 0($30)
	.if	\ends_traceback
	stq	$31, 8($30)
	.cfi_rel_offset $26, 8
	.else
	.cfi_rel_offset $26, 0
	.endif
	mov	$16, $27
	mov	$17, $1
	ldq	$25, 0($1)
	.irp	register, 16, 17, 18, 19, 20, 21
	ldq	$\register, 8 * (\register - 15)($1)
	.endr
	clr	$29
	ldq	$26, 8($27)
	jsr	$26, ($26)
	addl	$0, 0, $0
	ldq	$26, 0($30)
	lda	$30, 16($30)
	.cfi_def_cfa_offset 0
	ret
	.cfi_endproc
	.size	\name, . - \name
	.endm

	caller	__vms_call_procedure, 0
	caller	SYS$IMGSTA, 1		/* for the transfer address, as on OpenVMS */

/* Sets R24 to the way in which the argument in a register is passed, less `way`. */
	.macro	compare_way register, way
	srl	$25, 8 + 3 * (\register - 16), $24
	and	$24, 7, $24
	subq	$24, \way, $24
	.endm

	.macro	store_if register, way, store
	compare_way \register, \way
	bne	$24, 2f
	\store	$f\register, 8 * (\register - 15)($1)
2:
	.endm

/* OTS$HOME_ARGS stores the count and the six register arguments from 0(R1). It returns through R0,
 * and changes only R24. */
	.align	4
	.globl	ots$home_args$direct
	.type	ots$home_args$direct, @function
ots$home_args$direct:
	.cfi_startproc
	.cfi_return_column $0
	and	$25, 0xff, $24
	stq	$24, 0($1)
	.irp	register, 16, 17, 18, 19, 20, 21
	stq	$\register, 8 * (\register - 15)($1)
	.endr
	srl	$25, 8, $24
	bne	$24, 1f
	ret	$31, ($0)
1:	.irp	register, 16, 17, 18, 19, 20, 21
	compare_way \register, 0
	beq	$24, 3f
	stg	$f\register, 8 * (\register - 15)($1)	/* D and G */
	store_if \register, IN_F_FLOAT, stf
	store_if \register, IN_S_FLOAT, sts
	store_if \register, IN_T_FLOAT, stt
3:
	.endr
	ret	$31, ($0)
	.cfi_endproc
	.size	ots$home_args$direct, . - ots$home_args$direct

	.section .note.GNU-stack, "", @progbits
