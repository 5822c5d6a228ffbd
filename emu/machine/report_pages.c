/* The executive's pages and regions, in words. */
#include <inttypes.h>

#include "emu/machine/report_parts.h"
#include "mmu/protection.h"

struct phrase size_text(uint64_t bytes)
{
    static const char units[] = "KMGTPE";
    struct phrase phrase;
    unsigned power = (63 - (unsigned)__builtin_clzll(bytes | 1024)) / 10;
    double size = (double)bytes / (double)BIT(10 * power);
    snprintf(phrase.text, sizeof phrase.text, "%.*f %cB", size < 100 && size != (double)(int)size,
             size, units[power - 1]);
    return phrase;
}

struct phrase printable_text(const char *text, size_t length)
{
    struct phrase phrase = {""};
    for (size_t i = 0; i < min_u64(length, sizeof phrase.text - 1); i++)
        phrase.text[i] = (char)(text[i] < ' ' || text[i] > '~' ? '?' : text[i]);
    return phrase;
}

struct phrase region_name(const struct vms_region *region)
{
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "Region %s%" PRIu64,
             region_is_default(region) ? "P" : "", region->id);
    return phrase;
}

static const char *unnamed_pages(const struct vms_attributes *pages)
{
    if (is_file(pages))
        return pages->is_private ? "private copy of a file" : "mapped file";
    return pages->section ? "shared memory" : "private memory";
}

struct phrase pages_name(const struct vms_attributes *pages)
{
    const struct vms_section *section = pages->section;
    struct phrase phrase;
    if (is_global(pages))
        snprintf(phrase.text, sizeof phrase.text, "global section %.50s",
                 printable_text(section->name, section->name_length).text);
    else
        snprintf(phrase.text, sizeof phrase.text, "%s", unnamed_pages(pages));
    return phrase;
}

void report_region(FILE *out, const struct vms_region *region)
{
    struct range range = region->node.range;
    uint64_t used =
        region_descends(region) ? range.end - region->frontier : region->frontier - range.start;
    fprintf(out, "%s, %" PRIX64 " to %" PRIX64 ", is owned by %s mode and has grown %s by %s.\n",
            region_name(region).text, range.start, range.end, mmu_mode_name(region->owner_mode),
            region_descends(region) ? "down" : "up", size_text(used).text);
}

static const char *whereabouts(const struct vms_process *process,
                               const struct vms_attributes *pages, uint64_t va)
{
    const struct vms_page *page = space_find_page(&process->space, pages, va);
    if (page_index_find(&process->pager.residents, va))
        return pages->locks ? "It is locked in the working set" : "It is in the working set";
    if (page && page->frame != NO_NUMBER)
        return is_memory_resident(pages) ? "It is always in memory"
                                         : "It is out of the working set but still in memory, so a "
                                           "reference is a soft fault";
    if (page && page->slot != NO_NUMBER)
        return "It is in the page file, so a reference is a hard fault";
    if (is_file(pages) && va - pages->section_va >= pages->section->view->stretch.length)
        return "It lies past the end of its file, so a reference is a page read error";
    if (is_shared_anonymous(pages) && va - pages->section_va >= pages->section->length)
        return "It lies past the end of the shared memory, so a reference is a page read error";
    if (is_file(pages))
        return "It is in its file, so a reference is a hard fault";
    return "It has no frame yet, so a reference is a demand-zero fault";
}

void report_deeds(struct machine *machine, FILE *out, const struct vms_pages_story *story)
{
    static const char *const verbs[DEED_KINDS] = {"Created", "Protected", "Deleted"};
    for (unsigned kind = 0; kind < DEED_KINDS; kind++) {
        const struct vms_deed *deed = &story->deeds[kind];
        if (!deed->name)
            continue;
        if (deed->pc)
            fprintf(out, "  %s by %s, from %s.\n", verbs[kind], deed->name,
                    symbols_locate_users(&machine->symbols, deed->pc).text);
        else
            fprintf(out, "  %s by %s.\n", verbs[kind], deed->name);
        struct plain_name callee = symbols_name(&machine->symbols, deed->callee);
        if (deed->callee && callee.text[0] && strcmp(callee.text, deed->name) != 0)
            fprintf(out, "    That line called %s.\n", callee.text);
    }
}

void report_variable(struct machine *machine, FILE *out, uint64_t va)
{
    struct image_place place;
    if (!symbols_place(&machine->symbols, va, &place))
        return;
    if (place.variable.text[0])
        fprintf(out, "  The address is byte %" PRIu64 " of the %" PRIu64 " of %s, in section %s.\n",
                place.offset, place.size, place.variable.text, place.section.text);
    else
        fprintf(out, "  The address is in section %s.\n", place.section.text);
}

/* The address at which `process` maps that offset of a section. False if it does not. */
static bool find_section_page(const struct vms_process *process, const struct vms_attributes *pages,
                              uint64_t offset, uint64_t *va)
{
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &process->space.mappings, EVERY_ADDRESS) {
        const struct vms_attributes *other = &mapping->attributes;
        *va = other->section_va + offset;
        if (other->section && !other->is_private &&
            section_index(other->section) == section_index(pages->section) &&
            range_holds(mapping->node.range, *va))
            return true;
    }
    return false;
}

static void report_sharers(const struct vms_process *process, FILE *out,
                           const struct vms_attributes *pages, uint64_t va)
{
    enum { MOST_NAMED = 8 };
    unsigned count = 0;
    const struct vms_process *other;
    FOR_EACH_PROCESS (other, process->system) {
        uint64_t other_va;
        if (other != process && !other->is_gone &&
            find_section_page(other, pages, va - pages->section_va, &other_va) &&
            count++ < MOST_NAMED)
            fprintf(out, "  It is also mapped by %s, at %016" PRIX64 ".\n",
                    vms_process_title(other).text, other_va);
    }
    if (count > MOST_NAMED)
        fprintf(out, "  It is mapped by %u more processes.\n", count - MOST_NAMED);

    const struct vms_page *page = space_find_page(&process->space, pages, va);
    if (!page || !page->writer || (count == 0 && page->writer == process->id))
        return;
    const struct vms_process *writer = vms_find_process(process->system, page->writer);
    if (writer && !writer->is_gone)
        fprintf(out, "  It was last changed by %s.\n", vms_process_title(writer).text);
    else
        fprintf(out, "  It was last changed by process %u, which has ended.\n", page->writer);
}

void report_page(struct machine *machine, FILE *out, uint64_t va)
{
    struct vms_process *process = machine->process->space_owner;
    const struct vms_mapping *mapping = range_tree_find(&process->space.mappings, va);
    const struct vms_pages_story *story = story_of(&process->story, va);
    const struct vms_region *region = region_by_address(&process->regions, va);
    const struct range gap = process->architecture->gap;
    fprintf(out, "The page at %016" PRIX64 " ", align_down(va, PAGE_BYTES));
    if (mapping) {
        const struct vms_attributes *pages = &mapping->attributes;
        fprintf(out, "(%s) is owned by %s mode, with protection PRT$C_%s%s.\n  %s.\n",
                pages_name(pages).text, mmu_mode_name(pages->owner),
                protection_name(pages->protection), pages->no_execute ? " and no execution" : "",
                whereabouts(process, pages, va));
        if (pages->section && !pages->is_private)
            report_sharers(process, out, pages, align_down(va, PAGE_BYTES));
        report_variable(machine, out, va);
    } else {
        fputs(story ? "no longer exists.\n" : "does not exist.\n", out);
    }
    if (story)
        report_deeds(machine, out, story);
    fputs("  ", out);
    if (range_holds(gap, va))
        fprintf(out,
                "It is in none of the process's regions: %" PRIX64 " to %" PRIX64
                " is a gap that the processor cannot map.\n",
                gap.start, gap.end);
    else if (region)
        report_region(out, region);
    else
        fputs("It is in none of the process's regions.\n", out);
}
