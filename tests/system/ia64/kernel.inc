// What the bare kernels share: an IVT that records each interruption, and the checks.
// The image is at 1 MB, and translation registers map that megabyte to itself for every level.
// After an interruption: r4 is its vector, r5 ISR, r6 IFA, r7 ITIR and r9 IHA.
	BE = 1 << 1;  AC = 1 << 3;  IC = 1 << 13;  INTERRUPTS = 1 << 14;  PK = 1 << 15;  DT = 1 << 17
	DFH = 1 << 19;  LP = 1 << 25;  TB = 1 << 26;  RT = 1 << 27;  USER = 3 << 32;  IT = 1 << 36
	DA = 1 << 38;  SS = 1 << 40;  ED = 1 << 43;  BN = 1 << 44
	VIRTUAL = IC | DT | RT | IT | BN
	X = 1 << 32;  W = 1 << 33;  R = 1 << 34;  NA = 1 << 35;  SP = 1 << 36;  RS = 1 << 37
	IR = 1 << 38;  NI = 1 << 39;  SLOT = 1 << 41;  CODE_DEFERS = 1 << 43
	P = 1;  A = 1 << 5;  D = 1 << 6;  PL = 1 << 7;  AR = 1 << 9;  MA = 1 << 2;  DEFERS = 1 << 52
	OPEN = P | A | D | (3 * PL) | (3 * AR)
	IMAGE = 0x100000;  UNTOUCHED = 0x5550;  FINISHED = 0x2c00
	.ifndef	SERIAL
	SERIAL = 0x80000ffffc0003f8;  EXIT = 0x80000ffffc000500
	.endif

	.macro	put register, value
	movl	r2 = \value
	;;
	mov	\register = r2
	;;
	srlz.i
	;;
	.endm

	.macro	put_indexed file, index, value
	movl	r3 = \index
	put	\file[r3], \value
	.endm

	.macro	insert instruction, va, shift, word, key=0
	put	cr.ifa, \va
	put	cr.itir, ((\shift << 2) | (\key << 8))
	movl	r2 = \word
	;;
	\instruction r2
	;;
	srlz.i
	;;
	.endm

	.macro	poke address, value
	movl	r2 = \address
	movl	r3 = \value
	;;
	st8	[r2] = r3
	;;
	.endm

// The code between these runs under that PSR, up to its first interruption.
	.macro	begin psr
	put	cr.ifa, UNTOUCHED
	put	cr.itir, UNTOUCHED
	put	cr.iha, UNTOUCHED
	put	cr.isr, UNTOUCHED
	put	cr.ifs, 0
	put	cr.ipsr, \psr
	put	cr.iip, 98f
	put	b7, 99f
	rfi
	;;
	.align	32
98:
	.endm

	.macro	end
	;;
	break.m	0x77
	;;
	.align	32
99:
	.endm

	.macro	attempt psr, instruction:vararg
	begin	\psr
	\instruction
	end
	.endm

	CHECKS = 0
	.macro	expect register, value
	CHECKS = CHECKS + 1
	;;
	mov	r2 = \register
	movl	r3 = \value
	mov	r15 = CHECKS
	;;
	cmp.eq	p14, p15 = r2, r3
	;;
(p14)	br.cond.sptk 97f
	br	fail
97:
	.endm

	.macro	expect_nat register, is_nat
	;;
	mov	r14 = 0
	tnat.nz	p14, p15 = \register
	;;
(p14)	mov	r14 = 1
	expect	r14, \is_nat
	.endm

	.macro	raised vector, isr, ifa, itir, iha
	expect	r4, \vector
	expect	r5, \isr
	.ifnb	\ifa
	expect	r6, \ifa
	expect	r7, \itir
	.endif
	.ifnb	\iha
	expect	r9, \iha
	.endif
	.endm

	.macro	gives value
	expect	r4, FINISHED
	expect	r8, \value
	.endm

	.text
ivt:
	OFFSET = 0
	.rept	0x68
	.org	ivt + OFFSET
	movl	r4 = OFFSET
	br	record
	OFFSET = OFFSET + 0x100
	.endr

record:	mov	r5 = cr.isr
	mov	r6 = cr.ifa
	mov	r7 = cr.itir
	mov	r9 = cr.iha
	br	b7

// Prints r2 in hexadecimal, and goes on at b6.
print:	movl	r10 = SERIAL
	mov	ar.lc = 15
	;;
1:	shr.u	r11 = r2, 60
	shl	r2 = r2, 4
	;;
	cmp.lt	p6, p7 = 9, r11
	;;
(p6)	adds	r11 = 'a' - 10, r11
(p7)	adds	r11 = '0', r11
	;;
	st1	[r10] = r11
	br.cloop.sptk 1b
	;;
	mov	r11 = 10
	;;
	st1	[r10] = r11
	br	b6

	.macro	show register
	mov	r2 = \register
	movl	r11 = 1f
	;;
	mov	b6 = r11
	br	print
1:
	.endm

// Prints what was found, what was expected and the number of the check.
fail:	rsm	psr.dt | psr.be
	;;
	srlz.d
	show	r2
	show	r3
	mov	r8 = 1
	br	leave
// Prints the number of checks.
pass:	rsm	psr.dt
	;;
	srlz.d
	mov	r8 = 0
leave:	show	r15
	movl	r10 = EXIT
	;;
	st1	[r10] = r8
	br	leave

	.global	_start
_start:	put	cr.iva, ivt
	put_indexed rr, 0, (1 << 8) | (13 << 2)
	insert	"itr.i itr[r0] =", IMAGE, 20, IMAGE | OPEN
	insert	"itr.d dtr[r0] =", IMAGE, 20, IMAGE | OPEN
	attempt	VIRTUAL, nop.m 0
