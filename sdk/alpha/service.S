/* int __vms_service(long number, const long *call, const void *caller)
 *
 * Enters the executive by the OpenVMS calling standard: the argument information in R25, six
 * arguments in R16 to R21 and the rest at the top of the stack. R0 holds the service's number,
 * and R24 the return address by which reports name the call. */
#include <vms_abi.h>

#define STACK_BYTES ((__VMS_MAX_ARGUMENTS - 6) * 8)
#define CHMK 0x83

	.text
	.align	4
	.globl	__vms_service
	.type	__vms_service, @function
__vms_service:
	.cfi_startproc
	lda	$30, -STACK_BYTES($30)
	.cfi_def_cfa_offset STACK_BYTES
	mov	$16, $0
#ifdef __VMS_RUNTIME
	br	$24, 3f			/* the program's own call is the one to name */
3:	ldgp	$29, 0($24)
	ldq	$24, __vms_caller
#else
	mov	$18, $24
#endif
	ldq	$25, 0($17)
	and	$25, 0xff, $1		/* arguments left to load */
	lda	$2, 8($17)		/* the next of them */
	.irp	register, 16, 17, 18, 19, 20, 21
	beq	$1, 2f
	ldq	$\register, 0($2)
	lda	$2, 8($2)
	lda	$1, -1($1)
	.endr
	mov	$30, $3
	lda	$4, STACK_BYTES($30)
1:	beq	$1, 2f
	ldq	$5, 0($2)
	stq	$5, 0($3)
	lda	$2, 8($2)
	lda	$1, -1($1)
	lda	$3, 8($3)
	cmpult	$3, $4, $5
	bne	$5, 1b
2:	call_pal CHMK
	lda	$30, STACK_BYTES($30)
	.cfi_def_cfa_offset 0
	ret
	.cfi_endproc
	.size	__vms_service, . - __vms_service

	.section .note.GNU-stack, "", @progbits
