#include "emu/linux/spaces.h"

static void forget(struct space *space)
{
    if (!space)
        return;
    story_destroy(&space->story);
    *space = (struct space){0};
}

struct space *spaces_find(struct spaces *spaces, uint64_t key)
{
    for (struct space *space = spaces->all; space < spaces->all + MAX_SPACES; space++) {
        if (space->last_use != 0 && space->key == key) {
            space->last_use = ++spaces->uses;
            return space;
        }
    }
    return NULL;
}

struct space *spaces_add(struct spaces *spaces, uint64_t key)
{
    forget(spaces_find(spaces, key));
    struct space *quietest = spaces->all;
    for (struct space *space = spaces->all; space < spaces->all + MAX_SPACES; space++)
        if (space->last_use < quietest->last_use)
            quietest = space;
    forget(quietest);
    *quietest = (struct space){.key = key, .last_use = ++spaces->uses};
    return quietest;
}

void spaces_note_creation(struct spaces *spaces, uint64_t root, uint64_t task)
{
    const struct space *parent = spaces_find(spaces, root);
    struct space *child = spaces_add(spaces, task);
    child->parent_key = root;
    if (!parent)
        return;
    child->runs_program = parent->runs_program;
    child->distance = parent->distance;
    child->first_sp = parent->first_sp;
    child->heap_end = parent->heap_end;
    story_copy(&child->story, &parent->story);
}

void spaces_note_first_run(struct spaces *spaces, uint64_t task, uint64_t root)
{
    struct space *child = spaces_find(spaces, task);
    if (!child || child->parent_key == root) {
        forget(child);
        return;
    }
    forget(spaces_find(spaces, root));
    child->key = root;
}

void spaces_destroy(struct spaces *spaces)
{
    for (struct space *space = spaces->all; space < spaces->all + MAX_SPACES; space++)
        forget(space);
}
