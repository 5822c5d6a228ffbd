// Two processors: the wake-up, the ALAT, semaphores, ptc.g, and a reboot that the second asks for.
	.include "firmware.inc"
	PAGE = 0x200000;  ADDS = 20000

	.macro	await address, value
	movl	r3 = \value
95:	hint	@pause
	peek	r14, \address
	cmp.eq	p6, p7 = r14, r3
	;;
(p7)	br.cond.sptk 95b
	;;
	.endm

	.macro	add_to_total
	put	ar.lc, (ADDS - 1)
	movl	r2 = total
	;;
94:	fetchadd8.acq r3 = [r2], 1
	br.cloop.sptk 94b
	;;
	.endm

// The variable is there only after the reboot.
	efi	GET_VARIABLE, name, name, 0, size, stage
	cmp.eq	p6, p7 = 0, r8
	;;
(p6)	br.cond.sptk rebooted
	;;
	efi	SET_VARIABLE, name, name, 7, 8, size
	status	0

	movl	r2 = runtime
	;;
	st8	[r2] = r23
	sal	0, 2, second, 0x1234
	status	0
	peek	r8, stage
	expect	r8, 0
	field	r8, r25, 0x98		// the wake-up vector, in SAL's second record
	movl	r2 = INTERRUPT_BLOCK + (1 << 12)
	;;
	st8	[r2] = r8
	await	stage, 1
	peek	r8, seen
	expect	r8, (1 << 24 | 0x1234)	// its LID and its gp

// A check that would never miss if the other's store did not reach the ALAT.
	movl	r26 = stage
	;;
	ld8.a	r27 = [r26]
	poke	order, 1
1:	hint	@pause
	ld8.c.nc r27 = [r26]
	;;
	cmp.eq	p6, p7 = 1, r27
	;;
(p6)	br.cond.sptk 1b
	;;
	add_to_total
	await	stage, 3
	peek	r8, total
	expect	r8, (2 * ADDS)

// The second has PAGE in its TC under region id 5, which is in none of its region registers now.
	put_indexed rr, (1 << 61), (5 << 8 | 13 << 2)
	movl	r3 = 1 << 61 | PAGE
	mov	r2 = 13 << 2
	;;
	ptc.l	r3, r2
	poke	order, 2
	await	stage, 4
	peek	r8, seen
	expect	r8, (9 << 8)		// it still has the entry, and its key
	movl	r3 = 1 << 61 | PAGE
	mov	r2 = 13 << 2
	;;
	ptc.ga	r3, r2
	poke	order, 3
	await	stage, 5
	peek	r8, seen
	expect	r8, 1			// no translation
	poke	order, 4
2:	br	2b

	.macro	look_for_page
	put_indexed rr, (2 << 61), (5 << 8 | 13 << 2)
	movl	r3 = 2 << 61 | PAGE
	;;
	tak	r8 = r3
	put_indexed rr, (2 << 61), (6 << 8 | 13 << 2)
	movl	r2 = seen
	;;
	st8	[r2] = r8
	.endm

	.align	16
second:	mov	r8 = cr.lid
	movl	r2 = seen
	;;
	or	r8 = r8, gp
	;;
	st8	[r2] = r8
	put_indexed rr, (2 << 61), (5 << 8 | 13 << 2)
	insert	itc.d, (2 << 61 | PAGE), 13, (PAGE | OPEN), 9
	put_indexed rr, (2 << 61), (6 << 8 | 13 << 2)
	poke	stage, 1
	await	order, 1
	poke	stage, 2
	add_to_total
	poke	stage, 3
	await	order, 2
	look_for_page
	poke	stage, 4
	await	order, 3
	look_for_page
	poke	stage, 5
	await	order, 4
	alloc	r32 = ar.pfs, 0, 1, 8, 0
	peek	r23, runtime
	efi	RESET_SYSTEM, 1
	br	fail

rebooted:
	peek	r8, total
	expect	r8, 0
	br	pass

	.data
	.align	16
name:	data8	'A', 0
size:	data8	8
stage:	data8	0
order:	data8	0
seen:	data8	0
total:	data8	0
runtime: data8	0
