// A Linux/ia64 program with no C library, for the linker's own layout: code in region 2 and data in
// region 3. It prints its first argument. Its status is 0, or the number of the check that failed.
	.set	EXIT, 1025
	.set	READ, 1026
	.set	WRITE, 1027
	.set	GETPID, 1041
	.set	KILL, 1053
	.set	PIPE, 1058
	.set	BRK, 1060
	.set	FCNTL, 1066
	.set	WAIT4, 1126
	.set	MMAP2, 1172
	.set	SIGACTION, 1177
	.set	CLONE2, 1213
	.set	F_SETFL, 4
	.set	O_NONBLOCK, 04000
	.set	EAGAIN, 11
	.set	SIGUSR1, 10
	.set	SIGCHLD, 17
	.set	PRIVATE_ANONYMOUS, 0x22
	.set	CONTEXT_R8, 264
	.set	check, 0

	.macro	argument register, value
	.ifc	\value, keep
	.else
	movl	\register = \value
	.endif
	.endm

	.macro	linux number, a=0, b=0, c=0, d=0, e=0
	argument out0, \a
	argument out1, \b
	argument out2, \c
	argument out3, \d
	argument out4, \e
	mov	out5 = 0
	mov	r15 = \number
	;;
	break	0x100000
	;;
	.endm

	.macro	expect register, value
	.set	check, check + 1
	movl	r2 = \value
	mov	r3 = check
	;;
	cmp.ne	p6, p0 = \register, r2
(p6)	br	finish
	;;
	.endm

	.text
	.global	_start
_start:
	alloc	r3 = ar.pfs, 0, 2, 6, 0
	adds	r2 = 16, sp		// argc lies above the scratch area
	;;
	ld8	loc0 = [r2], 16
	;;
	ld8	out1 = [r2]
	expect	loc0, 2
	linux	WRITE, 1, keep, 2
	expect	r8, 2
	expect	r10, 0

	linux	PIPE
	expect	r8, 3
	expect	r9, 4
	linux	FCNTL, 3, F_SETFL, O_NONBLOCK
	linux	READ, 3, word, 1
	expect	r10, -1
	expect	r8, EAGAIN

	linux	BRK, 0x6000000000100000
	expect	r8, 0x6000000000100000
	adds	r2 = -8, r8
	;;
	st8	[r2] = r0
	linux	MMAP2, 0, 1, 3, PRIVATE_ANONYMOUS, -1
	expect	r10, 0
	st8	[r8] = r0

	linux	SIGACTION, SIGUSR1, action, 0, 8
	linux	GETPID
	mov	out0 = r8
	linux	KILL, keep, SIGUSR1
	expect	r8, SIGUSR1		// as the handler has changed it

	linux	CLONE2, SIGCHLD
	cmp.eq	p6, p0 = r8, r0
	movl	loc1 = word
	mov	r3 = 7
	;;
(p6)	st8	[loc1] = r3		// in the child's own copy
(p6)	br	finish
	linux	WAIT4, -1, word + 4
	ld8	r8 = [loc1]
	expect	r8, 7 << 40
	mov	r3 = 0
	;;
finish:
	mov	out0 = r3
	linux	EXIT, keep

	.proc	handler
handler:
	adds	r2 = CONTEXT_R8, r34
	;;
	st8	[r2] = r32
	br.ret.sptk.many b0
	.endp	handler

	.data
word:	data8	0
action:	data8	@fptr(handler), 0, 0
