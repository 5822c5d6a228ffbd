/* LIB$TABLE_PARSE's argument block, and its tokens. */
#ifndef __TPADEF_LOADED
#define __TPADEF_LOADED

#include <vms_blocks.h>

#define TPA$K_COUNT0 8
#define TPA$K_LENGTH0 36
#define TPA$K_MAXKEY 220
#define TPA$M_BLANKS 0x1
#define TPA$M_ABBREV 0x2
#define TPA$M_ABBRFM 0x4
#define TPA$M_AMBIG 0x10000

#define TPA$_EXIT (-1)
#define TPA$_FAIL (-2)
#define TPA$_KEYWORD 256
#define TPA$_ANY 493
#define TPA$_ALPHA 494
#define TPA$_DIGIT 495
#define TPA$_STRING 496
#define TPA$_SYMBOL 497
#define TPA$_BLANK 498
#define TPA$_DECIMAL 499
#define TPA$_OCTAL 500
#define TPA$_HEX 501
#define TPA$_LAMBDA 502
#define TPA$_EOS 503
#define TPA$_SUBEXPR 504

__VMS_SHORT_POINTERS
typedef struct tpadef {
    unsigned int tpa$l_count;
    __extension__ union {
        unsigned int tpa$l_options;
        __extension__ struct {
            unsigned char tpa$b_flags[3], tpa$b_mcount;
        };
    };
    unsigned int tpa$l_stringcnt;
    __VMS_ADDRESS(char) tpa$l_stringptr;
    unsigned int tpa$l_tokencnt;
    __VMS_ADDRESS(char) tpa$l_tokenptr;
    __extension__ union {
        unsigned int tpa$l_char;
        char tpa$b_char;
    };
    unsigned int tpa$l_number, tpa$l_param;
} TPADEF;
__VMS_END_POINTERS

#endif
