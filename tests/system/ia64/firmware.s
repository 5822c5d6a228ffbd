// Calls of PAL, SAL and EFI, good and bad. The numbers and statuses are those of their manuals.
	.include "firmware.inc"
	field	r8, r24, 0
	expect	r8, 0x5453595320494249
	field	r8, r20, 0
	field	r8, r8, 0
	expect	r8, 0x6f6c6c6568	// --append hello

	pal	19			// RSE_INFO
	status	0, 96
	pal	19, 0, 0, 1		// a reserved argument
	status	INVALID
	pal	0
	status	UNIMPLEMENTED
	pal	255
	status	UNIMPLEMENTED
	pal	(1 << 32 | 19)
	status	UNIMPLEMENTED
	pal	2, 7, 2			// CACHE_INFO of a level that there is not
	status	INVALID
	pal	1, 5			// CACHE_FLUSH of no kind
	status	INVALID
	pal	28, 8			// HALT, in a ninth state
	status	INVALID
	stacked_pal 511
	status	UNIMPLEMENTED
	stacked_pal 257, buffer		// HALT_INFO
	status	0
	stacked_pal 257, 0
	status	INVALID
	stacked_pal 257, BEYOND_RAM
	status	INVALID
	stacked_pal 257, ((64 << 20) - 8)
	status	INVALID
	stacked_pal 261, 16, 0, buffer	// VM_TR_READ
	status	INVALID
	stacked_pal 261, 0, 1, buffer
	status	0
	peek	r8, buffer
	expect	r8, IMAGE | OPEN

	sal	0x7f
	status	UNIMPLEMENTED
	sal	0x12, 3			// FREQ_BASE of no clock
	status	INVALID
	sal	0, 3, IMAGE		// SET_VECTORS of no kind
	status	INVALID
	sal	0, 2, BEYOND_RAM
	status	INVALID
	sal	1, 0, 0, buffer		// GET_STATE_INFO
	status	-5
	sal	0x10, (1 << 11), 2	// PCI_CONFIG_READ: the disk's vendor, and an empty slot
	status	0, 0x1af4
	sal	0x10, (2 << 11), 4
	status	0, 0xffffffff
	sal	0x10, (1 << 11), 3
	status	INVALID
	sal	0x10, (1 << 11 | 1), 2
	status	INVALID
	sal	0x11, (1 << 24), 4, 0	// PCI_CONFIG_WRITE, in a second segment
	status	INVALID

	efi	GET_TIME, 0
	status	BAD_PARAMETER
	efi	GET_TIME, BEYOND_RAM
	status	BAD_PARAMETER
	efi	GET_TIME, buffer, -8
	status	BAD_PARAMETER
	efi	SET_TIME, no_leap_day
	status	BAD_PARAMETER
	efi	SET_TIME, leap_day
	status	0
	efi	GET_TIME, buffer
	status	0
	peek	r8, buffer
	dep	r8 = 0, r8, 48, 8	// the second may have moved on
	expect	r8, 0x220c1d0207e8	// 12:34 on 29 February 2024
	efi	GET_WAKEUP_TIME, buffer, buffer, buffer
	status	UNSUPPORTED

	poke	size, 3
	efi	GET_VARIABLE, name, vendor, 0, size, buffer
	status	NOT_FOUND
	efi	SET_VARIABLE, name, vendor, 7, 8, BEYOND_RAM
	status	BAD_PARAMETER
	efi	SET_VARIABLE, name, vendor, 5, 8, vendor	// at run time, but not at boot
	status	BAD_PARAMETER
	efi	SET_VARIABLE, name, vendor, 7, -1, vendor
	status	BAD_PARAMETER
	efi	SET_VARIABLE, name, vendor, 7, 8, vendor
	status	0
	efi	GET_VARIABLE, 0, vendor, 0, size, buffer
	status	BAD_PARAMETER
	efi	GET_VARIABLE, name, vendor, 0, size, buffer
	status	TOO_SMALL
	efi	GET_VARIABLE, name, vendor, 0, size, 0
	status	BAD_PARAMETER
	efi	GET_VARIABLE, name, vendor, 0, size, buffer
	status	0
	peek	r8, buffer
	expect	r8, 0x1122334455667788
	poke	buffer, 0
	efi	GET_NEXT_VARIABLE_NAME, size, buffer, (buffer + 64)
	status	0
	peek	r8, buffer
	expect	r8, 'A' | 'b' << 16
	efi	GET_NEXT_VARIABLE_NAME, size, buffer, (buffer + 64)
	status	NOT_FOUND

// A pointer that misses the TLB is the system's to put right.
	put_indexed rr, (7 << 61), (7 << 8 | 24 << 2)
	insert	itc.i, (7 << 61 | 48 << 20), 24, (48 << 20 | OPEN)
	begin	VIRTUAL
	movl	r28 = 257
	movl	r34 = 0x200000
	mov	r35 = 0
	mov	r36 = 0
	movl	r2 = (7 << 61 | 63 << 20)	// PAL, which is at the start of the last megabyte
	;;
	mov	b6 = r2
	;;
	br.call.sptk b0 = b6
	end
	expect	r4, 0x1000
	expect	r6, 0x200000
	attempt	BN, nop.m 0
	alloc	r32 = ar.pfs, 0, 1, 8, 0

	efi	SET_VIRTUAL_ADDRESS_MAP, 40, 39, 1, map
	status	BAD_PARAMETER
	efi	SET_VIRTUAL_ADDRESS_MAP, 40, 40, 2, map
	status	BAD_PARAMETER
	efi	SET_VIRTUAL_ADDRESS_MAP, 40, 40, 1, BEYOND_RAM
	status	BAD_PARAMETER
	efi	SET_VIRTUAL_ADDRESS_MAP, 0, 40, 1, map
	status	NO_MAPPING
	efi	SET_VIRTUAL_ADDRESS_MAP, 40, 40, 1, map
	status	0
	field	r8, r23, 24
	shr.u	r8 = r8, 61
	expect	r8, 7
	efi	SET_VIRTUAL_ADDRESS_MAP, 40, 40, 1, map
	status	UNSUPPORTED

// HALT_LIGHT lasts until the timer is due.
	put	cr.itv, 0xef
	mov	r26 = ar.itc
	movl	r2 = 30000000
	;;
	add	r26 = r26, r2
	;;
	mov	cr.itm = r26
	pal	29
	status	0
	mov	r8 = ar.itc
	;;
	sub	r8 = r8, r26
	;;
	shr.u	r8 = r8, 63
	expect	r8, 0
	expect	cr.ivr, 0xef
	put	cr.eoi, 0

// The serial port's line, through the I/O SAPIC. It is sent again only after the EOI there.
	IO_SAPIC = 0x80000ffff8000000
	.macro	poke_sized size, address, value
	movl	r2 = \address
	movl	r3 = \value
	;;
	st\size	[r2] = r3
	;;
	.endm
	poke_sized 4, IO_SAPIC, (0x10 + 2 * 4)
	poke_sized 4, (IO_SAPIC + 0x10), (1 << 15 | 0x41)
	expect	cr.ivr, 15
	poke_sized 1, (SERIAL + 0x1004), 8	// OUT2
	poke_sized 1, (SERIAL + 1), 2		// an interrupt while it can send
	expect	cr.ivr, 0x41
	put	cr.eoi, 0
	expect	cr.ivr, 15
	poke_sized 4, (IO_SAPIC + 0x40), 0x41
	expect	cr.ivr, 0x41

// An NMI passes TPR and whatever is in service.
	put	cr.tpr, (1 << 16)
	poke	INTERRUPT_BLOCK, (4 << 8)
	expect	cr.ivr, 2
	br	pass

	.data
	.align	16
buffer:	.skip	128
size:	data8	0
vendor:	data8	0x1122334455667788, 0
map:	data8	6, 63 << 20, 7 << 61 | 63 << 20, 256, 1 << 63
leap_day:
	data1	2024 & 255, 2024 >> 8, 2, 29, 12, 34, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
no_leap_day:
	data1	2023 & 255, 2023 >> 8, 2, 29, 12, 34, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
name:	data2	'A', 'b', 0
