/* A list whose first node is used after it has been dropped. Without --check-heap nothing shows.
 * test-options: --check-heap
 * test-fault: USEFREED */
#include <stdlib.h>

struct node {
    struct node *next;
    int value;
};

static struct node *push(struct node *list, int value)
{
    struct node *node = malloc(sizeof *node);
    if (!node)
        exit(EXIT_FAILURE);
    *node = (struct node){.next = list, .value = value};
    return node;
}

static struct node *drop(struct node *list)
{
    struct node *rest = list->next;
    free(list);
    return rest;
}

int main(void)
{
    struct node *first = push(push(NULL, 3), 7);
    struct node *rest = drop(first);
    return first->value + rest->value; /* NOLINT: the mistake that is to be found */
}
