/* The handler that GCC names in the descriptor of every procedure that calls LIB$ESTABLISH. Its
 * data is the offset in the frame at which the procedure keeps the handler that it chose. */
#include <chfdef.h>
#include <ssdef.h>

typedef int handler(CHFDEF1 *signals, CHFDEF2 *mechanism);

int __gcc_shell_handler(CHFDEF1 *signals, CHFDEF2 *mechanism)
{
    const long long *offset = mechanism->chf$ph_mch_daddr;
    handler *chosen = *(handler **)((char *)mechanism->chf$ph_mch_frame + *offset);
    return chosen ? chosen(signals, mechanism) : SS$_RESIGNAL;
}
