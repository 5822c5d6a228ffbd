/* Strings, numbers, bits and structures, by the rules and examples of the run-time manuals. */
#include <ots$routines.h>
#include <otsdef.h>
#include <str$routines.h>
#include <strdef.h>
#include <tpadef.h>

#include "texts.h"

#define BYTE(value) (&(unsigned char){value})
#define FIELD(size) (used = (size), &(struct dsc$descriptor_s){size, 0, DSC$K_CLASS_S, buffer})

static void strings_are_built_and_cut(void)
{
    GIVES(str$concat(&result, TEXT("b"), TEXT("c"), TEXT("d")), "bcd");
    GIVES(str$append(&result, &result), "bcdbcd");
    GIVES(str$prefix(&result, TEXT("a")), "abcdbcd");
    GIVES(str$upcase(&result, &result), "ABCDBCD");
    GIVES(str$pos_extr(&result, &result, INT(2), INT(6)), "BCDBC");
    GIVES(str$len_extr(&result, &result, INT(2), INT(4)), "CDBC");
    GIVES(str$right(&result, &result, INT(2)), "DBC");
    EXPECT(str$left(&result, &result, INT(9)), STR$_ILLSTRPOS);
    GIVES(str$translate(&result, &result, TEXT("x"), TEXT("BC")), "Dx ");
    GIVES(str$trim(&result, &result), "Dx");
    GIVES(str$dupl_char(&result, INT(3), "-"), "---");
    GIVES(str$element(&result, INT(2), TEXT("/"), TEXT("MON//WED")), "WED");
    EXPECT(str$element(&result, INT(3), TEXT("/"), TEXT("MON//WED")), STR$_NOELEM);
    EXPECT(str$copy_dx(FIELD(2), TEXT("abc")), STR$_TRU);
    EXPECT(ots$scopy_dxdx(TEXT("abcde"), FIELD(2)), 3);
    OK(lib$scopy_dxdx(TEXT("ab"), FIELD(4)));
    BUFFER_IS("ab  ");
    GIVES(lib$char(&result, "z"), "z");
    GIVES(str$free1_dx(&result), "");
}

static void strings_are_compared_and_searched(void)
{
    CHECK(str$compare(TEXT("ab"), TEXT("ab  ")) == 0 && str$compare_eql(TEXT("a"), TEXT("a ")));
    CHECK(str$compare(TEXT("B"), TEXT("a")) < 0 &&
          str$case_blind_compare(TEXT("B"), TEXT("a")) > 0);
    EXPECT(str$match_wild(TEXT("abcabd"), TEXT("a*b%")), STR$_MATCH);
    EXPECT(str$match_wild(TEXT("abcab"), TEXT("a*c%")), STR$_NOMATCH);
    EXPECT(str$position(TEXT("abcabc"), TEXT("bc"), INT(3)), 5);
    CHECK(lib$index(TEXT("abc"), TEXT("c")) == 3 && lib$matchc(TEXT("x"), TEXT("abc")) == 0);
    CHECK(lib$locc(TEXT("b"), TEXT("aab")) == 3 && lib$skpc(TEXT("a"), TEXT("aab")) == 3);
    EXPECT(str$find_first_in_set(TEXT("abc"), TEXT("cb")), 2);
    EXPECT(str$find_first_not_in_set(TEXT("abc"), TEXT("ab")), 3);
    CHECK(lib$len(TEXT("ab  ")) == 2 && lib$ichar(TEXT("A")) == 'A');
    const unsigned char table[256] = {['b'] = 2};
    CHECK(lib$scanc(TEXT("ab"), table, BYTE(2)) == 2 &&
          lib$spanc(TEXT("bba"), table, BYTE(2)) == 3);
}

static void numbers_are_converted(void)
{
    int value, rest;
    CHECK(lib$cvt_dtb(5, "-9847", &value) && value == -9847 && !lib$cvt_otb(1, "8", &value));
    CHECK(lib$cvt_htb(2, "fF", &value) && value == 255 && !lib$cvt_dtb(10, "2147483648", &value));
    OK(ots$cvt_l_ti(INT(-42), FIELD(6), 3));
    BUFFER_IS("  -042");
    EXPECT(ots$cvt_l_tz(INT(0x123), FIELD(2)), OTS$_OUTCONERR);
    BUFFER_IS("**");
    CHECK(ots$cvt_ti_l(TEXT(" -1 2"), &value) == SS$_NORMAL && value == -102);
    EXPECT(ots$cvt_tu_l(TEXT("256"), &value, 1), OTS$_INPCONERR);
    CHECK(ots$cvt_tl_l(TEXT(".True."), &value) == SS$_NORMAL && value == -1);

    int64_t product;
    OK(lib$emul(INT(4096), INT(268435456), INT(5), &product));
    OK(lib$ediv(INT(1 << 20), &product, &value, &rest));
    CHECK(value == 1 << 20 && rest == 5);
    EXPECT(lib$ediv(INT(1), &product, &value, &rest), SS$_INTOVF);
    OK(lib$subx(&product, &(int64_t){6}, &product));
    EXPECT(product, (INT64_C(1) << 40) - 1);
    EXPECT(lib$addx(&(int64_t){INT64_MAX}, &product, &product), SS$_INTOVF);
    short sum = 2, sign;
    CHECK(lib$adawi(&(short){-5}, &sum, &sign) == SS$_NORMAL && sum == -3 && sign == -1);
}

static void bits_are_found_and_changed(void)
{
    unsigned bits[2] = {0}, table[16];
    int found;
    lib$insv(INT(5), INT(31), BYTE(3), bits);
    CHECK(bits[0] == 0x80000000 && bits[1] == 2);
    CHECK(lib$extzv(INT(31), BYTE(3), bits) == 5 && lib$extv(INT(31), BYTE(3), bits) == -3);
    CHECK(lib$ffs(INT(4), BYTE(32), bits, &found) == SS$_NORMAL && found == 31);
    EXPECT(lib$ffc(INT(31), BYTE(1), bits, &found), LIB$_NOTFOU);
    CHECK(lib$bbcci(INT(33), bits) && !lib$bbssi(INT(33), bits));
    lib$crc_table(&(unsigned){0xedb88320}, table);
    EXPECT(~(unsigned)lib$crc(table, INT(-1), TEXT("123456789")), 0xcbf43926); /* CRC-32's check */
}

__VMS_SHORT_POINTERS
typedef struct node *node_link;
__VMS_END_POINTERS

struct node {
    node_link left, right;
    short reserved;
    int key;
};

static int compare(const int *key, const struct node *node)
{
    return *key - node->key;
}

static int allocate(const int *key, node_link *node)
{
    *node = lib$vm_calloc(1, sizeof **node);
    (*node)->key = *key;
    return SS$_NORMAL;
}

static int count_in_order(const struct node *node, int *next)
{
    return node->key == (*next)++ ? SS$_NORMAL : SS$_ABORT;
}

static int height(const struct node *node)
{
    if (!node)
        return 0;
    int left = height(node->left), right = height(node->right);
    CHECK(abs(left - right) <= 1);
    return 1 + (left > right ? left : right);
}

static void trees_stay_balanced_and_queues_keep_order(void)
{
    node_link head = NULL, node;
    int next = 0;
    for (int i = 0; i < 101; i++)
        EXPECT(lib$insert_tree(&head, INT(i * 37 % 101), INT(0), compare, allocate, &node),
               LIB$_NORMAL);
    EXPECT(lib$insert_tree(&head, INT(7), INT(0), compare, allocate, &node), LIB$_KEYALRINS);
    CHECK(height(head) <= 9 && lib$traverse_tree(&head, count_in_order, &next) & 1 && next == 101);
    CHECK(lib$lookup_tree(&head, INT(50), compare, &node) & 1 && node->key == 50);

    static int64_t header, entries[2];
    void *entry = NULL;
    EXPECT(lib$insqhi(&entries[0], &header), LIB$_ONEENTQUE);
    OK(lib$insqti(&entries[1], &header));
    CHECK(lib$remqti(&header, &entry) == SS$_NORMAL && entry == &entries[1]);
    CHECK(lib$remqhi(&header, &entry) == LIB$_ONEENTQUE && entry == &entries[0]);
    EXPECT(lib$remqhi(&header, &entry), LIB$_QUEWASEMP);
}

static void tables_are_followed(void)
{
    enum { LAST = 1 << 10, TARGET = 1 << 12 };
    static const short states[] = {'[' | LAST, TPA$_OCTAL | LAST, ']' | LAST,
                                   TPA$_EOS | LAST | TARGET, TPA$_EXIT};
    TPADEF block = {.tpa$l_stringcnt = 6, .tpa$l_stringptr = "[ 17] "};
    CHECK(lib$table_parse(&block, states, 0) == SS$_NORMAL && block.tpa$l_number == 15);
    block = (TPADEF){.tpa$l_stringcnt = 4, .tpa$l_stringptr = "[18]"};
    EXPECT(lib$table_parse(&block, states, 0), LIB$_SYNTAXERR);

    long keys[] = {4, (long)"\4SHOW", 1, (long)"\3SET", 2};
    int value;
    CHECK(lib$lookup_key(TEXT("SE"), keys, &value) == SS$_NORMAL && value == 2);
    EXPECT(lib$lookup_key(TEXT("S"), keys), LIB$_AMBKEY);
    EXPECT(lib$callg(((long[]){1, -7}), abs), 7);
}

int main(void)
{
    strings_are_built_and_cut();
    strings_are_compared_and_searched();
    numbers_are_converted();
    bits_are_found_and_changed();
    trees_stay_balanced_and_queues_keep_order();
    tables_are_followed();
    return finish();
}
