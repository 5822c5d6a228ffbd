/* Descriptors. The short form has a 32-bit pointer only with --abi vms. */
#ifndef __DESCRIP_LOADED
#define __DESCRIP_LOADED

#include "vms_pointers.h"

#define DSC$K_DTYPE_Z 0
#define DSC$K_DTYPE_BU 2
#define DSC$K_DTYPE_WU 3
#define DSC$K_DTYPE_LU 4
#define DSC$K_DTYPE_QU 5
#define DSC$K_DTYPE_B 6
#define DSC$K_DTYPE_W 7
#define DSC$K_DTYPE_L 8
#define DSC$K_DTYPE_Q 9
#define DSC$K_DTYPE_F 10
#define DSC$K_DTYPE_D 11
#define DSC$K_DTYPE_T 14
#define DSC$K_DTYPE_VT 37
#define DSC$K_CLASS_Z 0
#define DSC$K_CLASS_S 1
#define DSC$K_CLASS_D 2
#define DSC$K_CLASS_A 4
#define DSC$K_CLASS_SD 9
#define DSC$K_CLASS_NCA 10
#define DSC$K_CLASS_VS 11
#define DSC64$K_DTYPE_Z DSC$K_DTYPE_Z
#define DSC64$K_DTYPE_BU DSC$K_DTYPE_BU
#define DSC64$K_DTYPE_WU DSC$K_DTYPE_WU
#define DSC64$K_DTYPE_LU DSC$K_DTYPE_LU
#define DSC64$K_DTYPE_QU DSC$K_DTYPE_QU
#define DSC64$K_DTYPE_B DSC$K_DTYPE_B
#define DSC64$K_DTYPE_W DSC$K_DTYPE_W
#define DSC64$K_DTYPE_L DSC$K_DTYPE_L
#define DSC64$K_DTYPE_Q DSC$K_DTYPE_Q
#define DSC64$K_DTYPE_T DSC$K_DTYPE_T
#define DSC64$K_DTYPE_VT DSC$K_DTYPE_VT
#define DSC64$K_CLASS_Z DSC$K_CLASS_Z
#define DSC64$K_CLASS_S DSC$K_CLASS_S
#define DSC64$K_CLASS_D DSC$K_CLASS_D
#define DSC64$K_CLASS_A DSC$K_CLASS_A
#define DSC64$K_CLASS_SD DSC$K_CLASS_SD
#define DSC64$K_CLASS_NCA DSC$K_CLASS_NCA
#define DSC64$K_CLASS_VS DSC$K_CLASS_VS

#define __DSC_32(name)               \
    struct name {                    \
        unsigned short dsc$w_length; \
        unsigned char dsc$b_dtype;   \
        unsigned char dsc$b_class;   \
        char *dsc$a_pointer;         \
    }
#define __DSC_64(name)                     \
    struct name {                          \
        unsigned short dsc64$w_mbo;        \
        unsigned char dsc64$b_dtype;       \
        unsigned char dsc64$b_class;       \
        int dsc64$l_mbmo;                  \
        unsigned long long dsc64$q_length; \
        char *dsc64$pq_pointer;            \
    }

__VMS_SHORT_POINTERS
__DSC_32(dsc$descriptor);
__DSC_32(dsc$descriptor_s);
__DSC_32(dsc$descriptor_d);
struct dsc$descriptor_vs {
    unsigned short dsc$w_maxstrlen;
    unsigned char dsc$b_dtype;
    unsigned char dsc$b_class;
    char *dsc$a_pointer;
};
__VMS_END_POINTERS
__VMS_LONG_POINTERS
__DSC_64(dsc64$descriptor);
__DSC_64(dsc64$descriptor_s);
__DSC_64(dsc64$descriptor_d);
__VMS_END_POINTERS

#define $DESCRIPTOR(name, string)                                                     \
    struct dsc$descriptor_s name = {sizeof(string) - 1, DSC$K_DTYPE_T, DSC$K_CLASS_S, \
                                    (char *)(string)}
#define $DESCRIPTOR64(name, string)                                          \
    struct dsc64$descriptor_s name = {1,  DSC$K_DTYPE_T,      DSC$K_CLASS_S, \
                                      -1, sizeof(string) - 1, (char *)(string)}
#define $is_desc64(descriptor)                                            \
    (((const struct dsc64$descriptor *)(descriptor))->dsc64$w_mbo == 1 && \
     ((const struct dsc64$descriptor *)(descriptor))->dsc64$l_mbmo == -1)

#endif
