// A bare Itanium kernel that adds 1 to each word of a 256 KB table, 300 times.
	.include "kernel.inc"
	TABLE = IMAGE + 0x80000;  WORDS = 32768;  ROUNDS = 300

	mov	r20 = ROUNDS
round:	movl	r21 = TABLE
	mov	r22 = WORDS - 1
	;;
	mov	ar.lc = r22
	;;
word:	ld8	r23 = [r21]
	;;
	adds	r23 = 1, r23
	;;
	st8	[r21] = r23, 8
	br.cloop.sptk word
	;;
	adds	r20 = -1, r20
	;;
	cmp.ne	p6, p7 = 0, r20
	;;
(p6)	br.cond.sptk round
	;;
finish:	br	pass
