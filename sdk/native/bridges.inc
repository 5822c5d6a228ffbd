/* The ways from a native image into the run-time image's C, as macros for what vectors.awk writes.
 *
 * OpenVMS code expects R2 to R15 and R29 to survive a call. Linux code keeps only R9 to R15, and
 * has its global pointer in R29. */

	.set	noat

/* A frame ends with the count and the six register arguments, so that they run on into those that
 * the caller left on the stack. That makes a `call`, as sdk/lib/routine.h has it. */
CALL_BYTES = 7 * 8
/* The return address, __vms_caller and R29 come first, and then the registers that are saved. */
SAVED_CALLER = 8
SAVED_R29 = 16
SAVED_REGISTERS = 24

NULL_FRAME_DESCRIPTOR = 0x3008

	.macro	descriptor name, code
	.section .rodata
	.align	3
	.globl	\name\()$procedure
\name\()$procedure:
	.quad	NULL_FRAME_DESCRIPTOR, \code
	.endm

	.macro	bridge name, routine, is_counted, saved:vararg
	frame = SAVED_REGISTERS + CALL_BYTES
	.irp	register, \saved
	frame = frame + 8
	.endr
	frame = (frame + 15) & ~15

	descriptor \name, \name
	.text
	.align	4
	.type	\name, @function
\name:
	.cfi_startproc
	lda	$30, -frame($30)
	.cfi_def_cfa_offset frame
	stq	$26, 0($30)
	stq	$29, SAVED_R29($30)
	.cfi_rel_offset $26, 0
	.cfi_rel_offset $29, SAVED_R29
	place = SAVED_REGISTERS
	.irp	register, \saved
	stq	$\register, place($30)
	.cfi_rel_offset $\register, place
	place = place + 8
	.endr
	br	$29, 1f
1:	ldgp	$29, 0($29)
	lda	$3, __vms_caller
	ldq	$2, 0($3)
	stq	$2, SAVED_CALLER($30)
	stq	$26, 0($3)
	.if	\is_counted
	lda	$1, frame - CALL_BYTES($30)
	bsr	$0, ots$home_args$direct
	mov	$1, $16
	.endif
	jsr	$26, \routine
	ldgp	$29, 0($26)
	ldq	$2, SAVED_CALLER($30)
	lda	$3, __vms_caller
	stq	$2, 0($3)
	ldq	$26, 0($30)
	place = SAVED_REGISTERS
	.irp	register, \saved
	ldq	$\register, place($30)
	place = place + 8
	.endr
	ldq	$29, SAVED_R29($30)
	lda	$30, frame($30)
	.cfi_def_cfa_offset 0
	ret
	.cfi_endproc
	.size	\name, . - \name
	.endm

	.macro	counted name, routine
	bridge	\name, \routine, 1, 2, 3, 4, 5, 6, 7, 8
	.endm

	.macro	plain name, routine
	bridge	\name, \routine, 0, 2, 3, 4, 5, 6, 7, 8
	.endm

/* DEC's compilers know which few registers each LIBOTS routine changes, so these change none. */
	.macro	preserving name, routine
	bridge	\name, \routine, 0, 1, 2, 3, 4, 5, 6, 7, 8, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 27, 28
	.endm

/* A struct runtime_vector. */
	.macro	vector image, name, offset, code, value
	.section .rodata.names, "a"
1:	.asciz	"\name"
	.section .rodata.vectors, "a"
	.long	\image, 1b, \offset, \code, \value
	.endm
