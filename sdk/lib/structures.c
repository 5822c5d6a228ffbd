/* LIB$'s balanced trees, self-relative queues and tables of keywords. */
#include "library.h"

/* How the caller's nodes begin. The balance is the right's height less the left's. */
struct node {
    caller_pointer links[2];
    short balance;
};

enum { ALLOWS_DUPLICATES = 1 };
enum { HEAD, KEY, FLAGS, COMPARE, ALLOCATE, RESULT, USER_DATA }; /* LIB$INSERT_TREE's arguments */

/* Mends a node that is two higher on one side. */
static void rotate(caller_pointer *place, int side)
{
    short heavy = side ? 1 : -1;
    struct node *top = POINTER(*place), *child = POINTER(top->links[side]), *new_top = child;
    if (child->balance == heavy) {
        top->balance = child->balance = 0;
    } else {
        new_top = POINTER(child->links[!side]);
        child->links[!side] = new_top->links[side];
        SET_POINTER(new_top->links[side], child);
        top->balance = (short)(new_top->balance == heavy ? -heavy : 0);
        child->balance = (short)(new_top->balance == -heavy ? heavy : 0);
        new_top->balance = 0;
    }
    top->links[side] = new_top->links[!side];
    SET_POINTER(new_top->links[!side], top);
    SET_POINTER(*place, new_top);
}

static int add_leaf(const long *call, caller_pointer *place)
{
    caller_pointer address = 0;
    int status = CALL_PROCEDURE((procedure *)argument(call, ALLOCATE), argument(call, KEY),
                                &address, argument(call, USER_DATA));
    if (!is_success(status))
        return status;
    struct node *node = POINTER(address);
    node->links[0] = node->links[1] = 0;
    node->balance = 0;
    *place = *(caller_pointer *)argument(call, RESULT) = address;
    return LIB$_NORMAL;
}

static int insert(const long *call, caller_pointer *place, bool *has_grown)
{
    struct node *node = POINTER(*place);
    if (!node) {
        int status = add_leaf(call, place);
        *has_grown = is_success(status);
        return status;
    }
    int order = CALL_PROCEDURE((procedure *)argument(call, COMPARE), argument(call, KEY), node,
                               argument(call, USER_DATA));
    if (order == 0 && !(longword_argument(call, FLAGS, 0) & ALLOWS_DUPLICATES)) {
        *(caller_pointer *)argument(call, RESULT) = *place;
        return LIB$_KEYALRINS;
    }
    int side = order >= 0, status = insert(call, &node->links[side], has_grown);
    if (!*has_grown)
        return status;
    int balance = node->balance + (side ? 1 : -1);
    *has_grown = balance == 1 || balance == -1;
    if (*has_grown || balance == 0)
        node->balance = (short)balance;
    else
        rotate(place, side);
    return status;
}

ROUTINE(lib$insert_tree, 6, 7)
{
    bool has_grown = false;
    return insert(call, argument(call, HEAD), &has_grown);
}

PUBLIC int lib$lookup_tree(const caller_pointer *head, void *key, procedure *compare,
                           caller_pointer *found)
{
    for (struct node *node = POINTER(*head); node;) {
        int order = CALL_PROCEDURE(compare, key, node);
        if (order == 0) {
            SET_POINTER(*found, node);
            return LIB$_NORMAL;
        }
        node = POINTER(node->links[order > 0]);
    }
    return LIB$_KEYNOTFOU;
}

/* The action may free its node. */
static int traverse(struct node *node, procedure *action, void *user_data)
{
    if (!node)
        return LIB$_NORMAL;
    struct node *right = POINTER(node->links[1]);
    int status = traverse(POINTER(node->links[0]), action, user_data);
    if (is_success(status))
        status = CALL_PROCEDURE(action, node, user_data);
    return is_success(status) ? traverse(right, action, user_data) : status;
}

ROUTINE(lib$traverse_tree, 2, 3)
{
    return traverse(POINTER(*(caller_pointer *)argument(call, 0)), (procedure *)argument(call, 1),
                    argument(call, 2));
}

/* A queue's header and its entries begin with the distances to the next and to the one before. */
enum { FORWARD, BACKWARD };
enum { INTERLOCK = 1, DEFAULT_TRIES = 10 };

static int *neighbour(int *entry, int way)
{
    return (int *)(void *)((char *)entry + (entry[way] & ~INTERLOCK));
}

static void point(int *entry, int way, const int *target)
{
    entry[way] = (int)((const char *)target - (char *)entry) | (entry[way] & INTERLOCK);
}

/* The header's lowest bit is the lock, so that processes can share a queue. */
static bool interlock(int *header, int tries)
{
    for (int i = 0; i < tries || i == 0; i++)
        if (!(__atomic_fetch_or(header, INTERLOCK, __ATOMIC_SEQ_CST) & INTERLOCK))
            return true;
    return false;
}

static int enqueue(const long *call, int way)
{
    int *entry = argument(call, 0), *header = argument(call, 1);
    if ((call[1] | call[2]) % 8)
        return SS$_ROPRAND;
    if (!interlock(header, longword_argument(call, 2, DEFAULT_TRIES)))
        return LIB$_SECINTFAI;
    int *next = neighbour(header, way);
    entry[FORWARD] = entry[BACKWARD] = 0;
    point(entry, way, next);
    point(entry, !way, header);
    point(next, !way, entry);
    point(header, way, entry);
    __atomic_fetch_and(header, ~INTERLOCK, __ATOMIC_SEQ_CST);
    return next == header ? LIB$_ONEENTQUE : SS$_NORMAL;
}

static int dequeue(const long *call, int way)
{
    int *header = argument(call, 0);
    if (call[1] % 8)
        return SS$_ROPRAND;
    if (!interlock(header, longword_argument(call, 2, DEFAULT_TRIES)))
        return LIB$_SECINTFAI;
    int *entry = neighbour(header, way), *next = neighbour(entry, way);
    point(header, way, next);
    point(next, !way, header);
    __atomic_fetch_and(header, ~INTERLOCK, __ATOMIC_SEQ_CST);
    store_longword(call, 1, (long)entry, true);
    if (entry == header)
        return LIB$_QUEWASEMP;
    return next == header ? LIB$_ONEENTQUE : SS$_NORMAL;
}

ROUTINE(lib$insqhi, 2, 3)
{
    return enqueue(call, FORWARD);
}

ROUTINE(lib$insqti, 2, 3)
{
    return enqueue(call, BACKWARD);
}

ROUTINE(lib$remqhi, 2, 3)
{
    return dequeue(call, FORWARD);
}

ROUTINE(lib$remqti, 2, 3)
{
    return dequeue(call, BACKWARD);
}

/* The table is a count of cells, and then pairs of a counted string's address and a value. */
ROUTINE(lib$lookup_key, 2, 5)
{
    struct text sought = string_of(argument(call, 0)), found = {0};
    bool is_wide = __VMS_WIDTH_OF(call[0], 1) == __VMS_QUADWORDS;
    const int *narrow = argument(call, 1);
    const long *wide = argument(call, 1);
    int matches = 0, value = 0;
    for (int i = 1; i < narrow[0]; i += 2) {
        char *counted = POINTER(is_wide ? wide[i] : narrow[i]);
        struct text key = {counted + 1, (unsigned char)*counted};
        if (key.length < sought.length ||
            memcmp(key.characters, sought.characters, sought.length) != 0)
            continue;
        found = key;
        value = is_wide ? (int)wide[i + 1] : narrow[i + 1];
        matches = key.length == sought.length ? 1 : matches + 1;
        if (key.length == sought.length)
            break;
    }
    if (matches != 1)
        return matches ? LIB$_AMBKEY : LIB$_UNRKEY;
    give_longword(call, 2, value);
    return argument(call, 3) ? __vms_set_string(argument(call, 3), found, argument(call, 4))
                             : SS$_NORMAL;
}
