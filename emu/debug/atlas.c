#include "emu/debug/atlas.h"

#include "emu/debug/processor.h"

/* NULL if there is no room for it. */
static struct sheet *sheet_of(struct atlas *atlas, const struct vms_process *process)
{
    uint32_t id = process ? process->id : 0;
    for (size_t i = 0; i < atlas->count; i++)
        if (atlas->sheets[i].process_id == id && !atlas->sheets[i].is_surveyed)
            return &atlas->sheets[i];
    if (atlas->count == MAX_SHEETS) {
        atlas->is_cut = true;
        return NULL;
    }
    atlas->sheets[atlas->count].process_id = id;
    return &atlas->sheets[atlas->count++];
}

void atlas_note_fault(struct atlas *atlas, const struct machine *machine,
                      const struct mmu_fault *fault)
{
    struct sheet *sheet = sheet_of(atlas, machine->process);
    if (sheet)
        heat_add(&sheet->heat, machine->processor->debug->root(machine->cpu), fault);
}

void atlas_survey(struct atlas *atlas, struct machine *machine)
{
    const struct vms_process *process = machine->process;
    struct sheet *sheet = sheet_of(atlas, process);
    if (!sheet)
        return;
    sheet->map = map_survey(machine, &sheet->heat);
    sheet->is_surveyed = true;
    if (process)
        snprintf(sheet->title, sizeof sheet->title, "The address space of %.100s",
                 vms_process_title(process).text);
}

void atlas_draw(struct atlas *atlas, struct machine *machine, const char *name, FILE *out)
{
    struct vms_process *current = machine->process;
    if (current) {
        struct vms_process *process;
        FOR_EACH_PROCESS (process, current->system) {
            machine->process = process;
            if (!process->is_gone)
                atlas_survey(atlas, machine);
        }
        machine->process = current;
    } else {
        atlas_survey(atlas, machine);
    }
    if (atlas->count == 1)
        snprintf(atlas->sheets[0].title, sizeof atlas->sheets[0].title, "The address space of %s",
                 name);
    draw_sheets(atlas->sheets, atlas->count, atlas->is_cut, out);
}

void atlas_destroy(struct atlas *atlas)
{
    for (size_t i = 0; i < atlas->count; i++) {
        map_destroy(&atlas->sheets[i].map);
        range_tree_free(&atlas->sheets[i].heat.pages);
    }
}
