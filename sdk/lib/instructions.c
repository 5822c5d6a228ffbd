/* The LIB$ and OTS$ routines that stand in for VAX instructions: arithmetic, bits and moves. */
#include "library.h"

enum { FIELD_BITS = 32, CRC_ENTRIES = 16, CHARACTERS = 256 };

int lib$stop$counted(const long *call);

PUBLIC int lib$adawi(const short *addend, short *sum, short *sign)
{
    int exact = __atomic_fetch_add(sum, *addend, __ATOMIC_SEQ_CST) + *addend;
    *sign = (short)(((short)exact > 0) - ((short)exact < 0));
    return exact == (short)exact ? SS$_NORMAL : SS$_INTOVF;
}

PUBLIC int lib$emul(const int *multiplier, const int *multiplicand, const int *addend,
                    void *product)
{
    set_quadword(product, (long)*multiplier * *multiplicand + *addend);
    return SS$_NORMAL;
}

/* When there is no quotient, the dividend's low half stands in for it, as on a VAX. */
ROUTINE(lib$ediv, 4, 4)
{
    long divisor = longword_argument(call, 0, 0), dividend = quadword_at(argument(call, 1));
    int status = SS$_NORMAL;
    if (divisor == 0)
        status = SS$_INTDIV;
    else if (dividend == INT64_MIN || dividend / divisor != (int)(dividend / divisor))
        status = SS$_INTOVF;
    give_longword(call, 2, (int)(status == SS$_NORMAL ? dividend / divisor : dividend));
    give_longword(call, 3, status == SS$_NORMAL ? dividend % divisor : 0);
    return status;
}

static int add_arrays(const long *call, int sign)
{
    const unsigned *first = argument(call, 0), *second = argument(call, 1);
    unsigned *result = argument(call, 2);
    int count = longword_argument(call, 3, 2);
    long sum = 0;
    if (count < 0)
        return LIB$_INVARG;
    for (int i = 0; i < count; i++) {
        bool is_top = i == count - 1; /* the only longword that has a sign */
        long a = is_top ? (long)(int)first[i] : first[i],
             b = is_top ? (long)(int)second[i] : second[i];
        sum = (sum >> 32) + a + sign * b;
        result[i] = (unsigned)sum;
    }
    return sum == (int)sum ? SS$_NORMAL : SS$_INTOVF;
}

ROUTINE(lib$addx, 3, 4)
{
    return add_arrays(call, 1);
}

ROUTINE(lib$subx, 3, 4)
{
    return add_arrays(call, -1);
}

/* A position may be negative. */
static bool bit_at(const unsigned char *base, long position)
{
    return base[position >> 3] >> (position & 7) & 1;
}

static bool change_bit(unsigned char *base, long position, bool value)
{
    unsigned char mask = (unsigned char)(1 << (position & 7)), *byte = &base[position >> 3];
    return mask & (value ? __atomic_fetch_or(byte, mask, __ATOMIC_SEQ_CST)
                         : __atomic_fetch_and(byte, (unsigned char)~mask, __ATOMIC_SEQ_CST));
}

PUBLIC int lib$bbssi(const int *position, void *base)
{
    return change_bit(base, *position, true);
}

PUBLIC int lib$bbcci(const int *position, void *base)
{
    return change_bit(base, *position, false);
}

static int field_size(const unsigned char *size)
{
    if (*size > FIELD_BITS)
        lib$stop$counted(CALL_OF(SS$_ROPRAND));
    return *size;
}

PUBLIC int lib$extzv(const int *position, const unsigned char *size, const void *base)
{
    unsigned field = 0;
    for (int i = field_size(size) - 1; i >= 0; i--)
        field = field << 1 | bit_at(base, (long)*position + i);
    return (int)field;
}

PUBLIC int lib$extv(const int *position, const unsigned char *size, const void *base)
{
    unsigned field = (unsigned)lib$extzv(position, size, base);
    unsigned sign = *size ? 1U << (*size - 1) : 0;
    return (int)((field ^ sign) - sign);
}

PUBLIC int lib$insv(const unsigned *source, const int *position, const unsigned char *size,
                    void *base)
{
    unsigned field = *source;
    for (int i = 0, count = field_size(size); i < count; i++)
        change_bit(base, (long)*position + i, field >> i & 1);
    return SS$_NORMAL;
}

static int find_bit(const long *call, bool value)
{
    long position = longword_argument(call, 0, 0), end = position + field_size(argument(call, 1));
    while (position < end && bit_at(argument(call, 2), position) != value)
        position++;
    give_longword(call, 3, position);
    return position < end ? SS$_NORMAL : LIB$_NOTFOU;
}

ROUTINE(lib$ffs, 4, 4)
{
    return find_bit(call, true);
}

ROUTINE(lib$ffc, 4, 4)
{
    return find_bit(call, false);
}

PUBLIC int lib$crc_table(const unsigned *polynomial, unsigned *table)
{
    for (unsigned i = 0; i < CRC_ENTRIES; i++) {
        table[i] = i;
        for (int bit = 0; bit < 4; bit++)
            table[i] = table[i] >> 1 ^ (table[i] & 1 ? *polynomial : 0);
    }
    return SS$_NORMAL;
}

PUBLIC int lib$crc(const unsigned *table, const unsigned *initial, const void *stream)
{
    struct text text = string_of(stream);
    unsigned crc = *initial;
    for (size_t i = 0; i < text.length; i++) {
        crc ^= (unsigned char)text.characters[i];
        crc = crc >> 4 ^ table[crc % CRC_ENTRIES];
        crc = crc >> 4 ^ table[crc % CRC_ENTRIES];
    }
    return (int)crc;
}

PUBLIC int ots$move5(int source_length, const void *source, int fill, int length, char *destination)
{
    size_t room = length < 0 ? 0 : (size_t)length;
    size_t moved = source_length < 0 ? 0 : least_of((size_t)source_length, room);
    memmove(destination, source, moved);
    memset(destination + moved, fill, room - moved);
    return SS$_NORMAL;
}

PUBLIC int ots$move3(int length, const void *source, char *destination)
{
    return ots$move5(length, source, 0, length, destination);
}

PUBLIC int lib$movc3(const unsigned short *length, const void *source, char *destination)
{
    return ots$move3(*length, source, destination);
}

PUBLIC int lib$movc5(const unsigned short *source_length, const void *source, const char *fill,
                     const unsigned short *length, char *destination)
{
    return ots$move5(*source_length, source, *fill, *length, destination);
}

static int scan(struct text text, const unsigned char table[CHARACTERS], unsigned char mask,
                bool is_wanted)
{
    for (size_t i = 0; i < text.length; i++)
        if (((table[(unsigned char)text.characters[i]] & mask) != 0) == is_wanted)
            return (int)i + 1;
    return 0;
}

PUBLIC int lib$scanc(const void *source, const unsigned char *table, const unsigned char *mask)
{
    return scan(string_of(source), table, *mask, true);
}

PUBLIC int lib$spanc(const void *source, const unsigned char *table, const unsigned char *mask)
{
    return scan(string_of(source), table, *mask, false);
}

PUBLIC int lib$char(void *destination, char *code)
{
    return __vms_set_string(destination, (struct text){code, 1}, NULL);
}

PUBLIC int lib$ichar(const void *source)
{
    struct text text = string_of(source);
    return text.length ? (unsigned char)*text.characters : 0;
}

/* The list is a count and then the arguments, in longwords unless it is declared wider. */
ROUTINE(lib$callg, 2, 2)
{
    enum { MOST = 6 };
    bool is_wide = __VMS_WIDTH_OF(call[0], 0) == __VMS_QUADWORDS;
    const int *narrow = argument(call, 0);
    const long *wide = argument(call, 0);
    long list[1 + MOST] = {narrow[0] & UINT8_MAX};
    if (list[0] > MOST)
        return LIB$_WRONUMARG;
    for (long i = 1; i <= list[0]; i++)
        list[i] = is_wide ? wide[i] : narrow[i];
#ifdef __VMS_RUNTIME
    return __vms_call_procedure(argument(call, 1), list);
#else
    return ((procedure *)argument(call, 1))(list[1], list[2], list[3], list[4], list[5], list[6]);
#endif
}
