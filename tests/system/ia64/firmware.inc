// What the kernels that are given the firmware share. They go on from here in physical mode, with
// r20 the boot parameters, r21 PAL's entry, r22 SAL's and r23 the run-time table.
	SERIAL = 0x80000ffffc0fe3f8;  EXIT = 0x80000ffffc140500
	.include "kernel.inc"
	INTERRUPT_BLOCK = 0x80000000fee00000;  BEYOND_RAM = 0x7000000000
	UNIMPLEMENTED = -1;  INVALID = -2
	EFI = 1 << 63;  BAD_PARAMETER = EFI | 2;  UNSUPPORTED = EFI | 3;  TOO_SMALL = EFI | 5
	NOT_FOUND = EFI | 14;  NO_MAPPING = EFI | 17
	GET_TIME = 0;  SET_TIME = 1;  GET_WAKEUP_TIME = 2;  SET_VIRTUAL_ADDRESS_MAP = 4
	GET_VARIABLE = 6;  GET_NEXT_VARIABLE_NAME = 7;  SET_VARIABLE = 8;  RESET_SYSTEM = 10

	.macro	field target, base, offset
	;;
	adds	r2 = \offset, \base
	;;
	ld8	\target = [r2]
	;;
	.endm

	.macro	peek target, address
	movl	r2 = \address
	;;
	ld8	\target = [r2]
	;;
	.endm

	.macro	pal index, a=0, b=0, c=0
	movl	r28 = \index
	movl	r29 = \a
	movl	r30 = \b
	movl	r31 = \c
	put	b0, 96f
	mov	b6 = r21
	;;
	br	b6
	;;
	.align	16
96:
	.endm

	.macro	call entry, a=0, b=0, c=0, d=0, e=0
	movl	r33 = \a
	movl	r34 = \b
	movl	r35 = \c
	movl	r36 = \d
	movl	r37 = \e
	mov	b6 = \entry
	;;
	br.call.sptk b0 = b6
	;;
	.endm

	.macro	stacked_pal index, arguments:vararg
	movl	r28 = \index
	call	r21, \index, \arguments
	.endm

	.macro	sal index, arguments:vararg
	call	r22, (0x01000000 + \index), \arguments
	.endm

// In physical mode, so any region that a virtual address map has added is dropped.
	.macro	efi service, arguments:vararg
	field	r14, r23, (24 + 8 * \service)
	dep	r14 = 0, r14, 61, 3
	field	r14, r14, 0
	dep	r14 = 0, r14, 61, 3
	;;
	call	r14, \arguments
	.endm

	.macro	status value, first_result
	expect	r8, \value
	.ifnb	\first_result
	expect	r9, \first_result
	.endif
	.endm

	attempt	BN, mov r8 = r28
	alloc	r32 = ar.pfs, 0, 1, 8, 0
	mov	r20 = r8
	field	r24, r20, 8		// the system table
	field	r23, r24, 0x58
	field	r25, r24, 0x70		// the configuration entries, of which SAL's is the second
	field	r25, r25, 40
	field	r21, r25, 0x68
	field	r22, r25, 0x70
