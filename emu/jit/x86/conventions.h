/* What translated code keeps in the host's registers and on its stack.
 *
 * Up to ten guest registers have usual homes in host registers; a region does best with two or
 * three left over. The homes are the same between all blocks, so one block can jump straight to
 * another. The other guest registers stay in memory. RAX, RCX, XMM0 and XMM1 are scratch: any guest
 * instruction and any thunk may use them.
 *
 * A guest call is a host call, so that the host predicts its return. It pushes the guest's return
 * address and then the host's. A guest return whose target matches the top entry is a host return,
 * and any other is an indirect jump. Leaving translated code discards this return stack. */
#ifndef EMU_JIT_X86_CONVENTIONS_H
#define EMU_JIT_X86_CONVENTIONS_H

#include "emu/jit/x86/encoder.h"

/* Points CPU_BIAS bytes past the first guest register, so that a signed byte reaches 32 of them. */
#define CPU RBP
/* The processor's budget, apart from instructions that the running block has yet to charge. */
#define BUDGET R14
/* The page map's window; or, in a variant that has the direct map, minus that map's base. */
#define WINDOW R15
#define XMM0 RAX
#define XMM1 RCX

enum { CPU_BIAS = 128 };
/* A home is RBX, RDX, RSI, RDI or one of R8 to R13. RAX is never one, so zero can mean "none". */
enum { IN_MEMORY = RAX };
enum { RETURN_ENTRY_BYTES = 16 };

#endif
