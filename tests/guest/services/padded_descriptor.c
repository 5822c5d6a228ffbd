/* A short descriptor of length 1 whose padding holds -1 has the marks of the 64-bit form. */
#include <iledef.h>

#include "../check.h"

int main(void)
{
    char letter = 'Q', name[16] = "";
    struct {
        struct dsc$descriptor_s text;
        uint64_t after[2];
    } stale;
    memset(&stale, 0xff, sizeof stale);
    stale.text.dsc$w_length = 1;
    stale.text.dsc$b_dtype = DSC$K_DTYPE_T;
    stale.text.dsc$b_class = DSC$K_CLASS_S;
    stale.text.dsc$a_pointer = &letter;
    OK(sys$setprn(&stale.text));
    ILEB_64 items[] = {{1, JPI$_PRCNAM, -1, sizeof name - 1, name, 0}, {0}};
    OK(sys$getjpiw(0, 0, 0, items, 0, 0, 0));
    CHECK(strcmp(name, "Q") == 0);
    return finish();
}
