#include "vms_services/memory/story.h"

#include "host/allocate.h"
#include "vms_services/core/process.h"

static void add_run(struct vms_story *story, struct range range, const struct vms_deed *deeds)
{
    struct vms_pages_story *run = must_allocate(sizeof *run);
    run->node.range = range;
    memcpy(run->deeds, deeds, sizeof run->deeds);
    range_tree_insert(&story->runs, &run->node);
}

/* Cuts off what a run has outside `range`, as runs of their own. */
static void confine(struct vms_story *story, struct vms_pages_story *run, struct range range)
{
    struct range whole = run->node.range;
    if (range_covers(range, whole))
        return;
    range_tree_resize(&story->runs, &run->node, range_overlap(whole, range));
    if (whole.start < range.start)
        add_run(story, (struct range){whole.start, range.start}, run->deeds);
    if (whole.end > range.end)
        add_run(story, (struct range){range.end, whole.end}, run->deeds);
}

static void add_creation(struct vms_story *story, struct range range, struct vms_deed deed)
{
    const struct vms_deed deeds[DEED_KINDS] = {[DEED_CREATED] = deed};
    struct vms_pages_story *run;
    FOR_EACH_RANGE (run, &story->runs, range) {
        confine(story, run, range);
        if (range_covers(run->node.range, range)) {
            memcpy(run->deeds, deeds, sizeof deeds);
            return;
        }
        range_tree_remove(&story->runs, &run->node);
        free(run);
    }
    run = range_tree_find(&story->runs, range.start - 1);
    if (run && memcmp(run->deeds, deeds, sizeof deeds) == 0)
        range_tree_resize(&story->runs, &run->node,
                          (struct range){run->node.range.start, range.end});
    else
        add_run(story, range, deeds);
}

void story_enter(struct vms_story *story, enum vms_deed_kind kind, struct range range,
                 struct vms_deed deed)
{
    if (story->runs.count >= MAX_STORIES)
        range_tree_free(&story->runs);
    if (kind == DEED_CREATED) {
        add_creation(story, range, deed);
        return;
    }
    struct vms_pages_story *run;
    FOR_EACH_RANGE (run, &story->runs, range) {
        if (run->deeds[DEED_DELETED].name)
            continue;
        confine(story, run, range);
        run->deeds[kind] = deed;
    }
}

void story_catch_up(struct vms_story *story)
{
    for (size_t i = 0; i < story->pending_count; i++)
        story_enter(story, story->pending[i].kind, story->pending[i].range, story->pending[i].deed);
    story->pending_count = 0;
}

/* Only the running thread's calls can be walked. */
static void trace_current_deed(struct vms_process *process)
{
    const struct vms_platform *platform = &process->system->platform;
    struct vms_deed *deed = &process->story.current;
    if (deed->pc && !deed->callee && platform->trace_deed && vms_is_current(process))
        platform->trace_deed(platform->context, deed);
}

void story_add(struct vms_process *process, enum vms_deed_kind kind, struct range range)
{
    struct vms_story *story = &process->story;
    if (!DEBUG_HOOK(true))
        return;
    trace_current_deed(process);
    if (story->pending_count == MAX_STORIES)
        story_catch_up(story);
    if (story->pending_count == story->pending_room) {
        story->pending_room = max_u64(2 * story->pending_room, 16);
        story->pending = must_resize(story->pending, story->pending_room * sizeof *story->pending);
    }
    story->pending[story->pending_count++] = (struct vms_pending_deed){range, story->current, kind};
}

const struct vms_pages_story *story_of(struct vms_story *story, uint64_t va)
{
    story_catch_up(story);
    return range_tree_find(&story->runs, va);
}

void story_copy(struct vms_story *copy, const struct vms_story *original)
{
    copy->runs = range_tree_copy(&original->runs, sizeof(struct vms_pages_story));
}

void story_destroy(struct vms_story *story)
{
    range_tree_free(&story->runs);
    free(story->pending);
}
