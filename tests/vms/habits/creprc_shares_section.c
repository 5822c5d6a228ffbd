/* $CREPRC runs an image in a new process of the given name. Both map one global section, and
 * $WAKE ends the other's $HIBER, even if it comes first (System Services). */
#include "check.h"
#include <descrip.h>
#include <jpidef.h>
#include <lib$routines.h>
#include <secdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct shared {
    unsigned int parent, child, question, answer;
};

int main(int argc, char **argv)
{
    static char own_name[16];
    $DESCRIPTOR(own, own_name);
    $DESCRIPTOR(child_name, "CASE_CHILD");
    $DESCRIPTOR(section, "CASE_CREPRC");
    struct dsc$descriptor_s image = {strlen(argv[0]), DSC$K_DTYPE_T, DSC$K_CLASS_S, argv[0]};
    unsigned int flags = SEC$M_GBL | SEC$M_PAGFIL | SEC$M_EXPREG | SEC$M_WRT;
    unsigned int in_p0[2] = {0x200, 0x200}, range[2], pid, other;
    int name_item = JPI$_PRCNAM, pid_item = JPI$_PID, status;
    volatile struct shared *shared;

    CHECK(lib$getjpi(&name_item, 0, 0, 0, &own) & 1);
    CHECK(lib$getjpi(&pid_item, 0, 0, &pid) & 1);
    CHECK((status = sys$crmpsc(in_p0, range, 0, flags, &section, 0, 0, 0, 16, 0, 0, 0)) & 1);
    shared = (struct shared *)range[0];
    if (strncmp(own_name, "CASE_CHILD", 10) == 0) {
        other = shared->parent;
        shared->child = pid;
        shared->answer = status == SS$_NORMAL ? shared->question * 2 : 0;
        CHECK(sys$wake(&other, 0) == SS$_NORMAL);
        exit(EXIT_SUCCESS);
    }
    CHECK(status == SS$_CREATED);
    shared->parent = pid;
    shared->question = 21;
    CHECK(sys$creprc(&other, &image, 0, 0, 0, 0, 0, &child_name, 4, 0, 0, 0) == SS$_NORMAL);
    CHECK(sys$hiber() == SS$_NORMAL);
    CHECK(shared->answer == 42 && shared->child == other && other != pid);
    exit(EXIT_SUCCESS);
}
