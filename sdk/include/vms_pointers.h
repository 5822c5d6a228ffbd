/* Sets the width of the pointers in a header's declarations, whatever the program's own are. Only
 * --abi vms has two widths; otherwise every pointer has 64 bits. */
#ifndef __VMS_POINTERS_LOADED
#define __VMS_POINTERS_LOADED

#ifdef __VMS
#define __VMS_SHORT_POINTERS \
    _Pragma("__required_pointer_size __save") _Pragma("__required_pointer_size __short")
#define __VMS_LONG_POINTERS \
    _Pragma("__required_pointer_size __save") _Pragma("__required_pointer_size __long")
#define __VMS_END_POINTERS _Pragma("__required_pointer_size __restore")
#else
#define __VMS_SHORT_POINTERS
#define __VMS_LONG_POINTERS
#define __VMS_END_POINTERS
#endif

#endif
