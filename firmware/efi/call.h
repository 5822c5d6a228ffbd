/* One call of the firmware: its arguments, its results and the caller's memory. */
#ifndef FIRMWARE_EFI_CALL_H
#define FIRMWARE_EFI_CALL_H

#include "firmware/efi/layout.h"

enum { CALL_ARGUMENTS = 8, CALL_RESULTS = 3 };

/* The statuses that PAL and SAL share. */
enum { CALL_DONE = 0, CALL_UNIMPLEMENTED = -1, CALL_INVALID = -2, CALL_FAILED = -3 };

struct call {
    struct efi *efi;
    struct ia64_cpu *cpu;
    uint64_t arguments[CALL_ARGUMENTS]; /* for PAL and SAL, the procedure's number is the first */
    uint64_t results[CALL_RESULTS];     /* r9 to r11 */
    enum efi_outcome outcome;
    bool has_faulted; /* the status and the results no longer matter */
};

/* Each is false if the range is not the caller's to use, and the call must then end at once. A call
 * may start again after a fault, so it checks all that it will write before it changes anything. */
bool call_read(struct call *call, uint64_t va, void *data, size_t length);
bool call_may_write(struct call *call, uint64_t va, size_t length);
bool call_write(struct call *call, uint64_t va, const void *data, size_t length);

/* These give the status, for r8. */
int64_t pal_serve(struct call *call);
int64_t sal_serve(struct call *call);
uint64_t runtime_serve(struct call *call, enum entry_point entry);

#define EFI_ERROR(code) (BIT(63) | (code))
#define EFI_SUCCESS UINT64_C(0)
#define EFI_INVALID_PARAMETER EFI_ERROR(2)
#define EFI_UNSUPPORTED EFI_ERROR(3)
#define EFI_BUFFER_TOO_SMALL EFI_ERROR(5)
#define EFI_DEVICE_ERROR EFI_ERROR(7)
#define EFI_OUT_OF_RESOURCES EFI_ERROR(9)
#define EFI_NOT_FOUND EFI_ERROR(14)
#define EFI_NO_MAPPING EFI_ERROR(17)

uint64_t efi_get_variable(struct call *call);
uint64_t efi_get_next_variable_name(struct call *call);
uint64_t efi_set_variable(struct call *call);

#endif
