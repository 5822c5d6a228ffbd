#include "vms_services/memory/section.h"

#include "host/allocate.h"

struct vms_section *section_create(struct vms_sections *sections, enum vms_section_kind kind,
                                   uint64_t length)
{
    struct vms_section *section = must_allocate(sizeof *section);
    *section =
        (struct vms_section){.kind = kind, .length = length, .extent = {0, length}, .holders = 1};
    TAILQ_INSERT_TAIL(&sections->all, section, link);
    sections->count[kind]++;
    sections->pages[kind] += length / PAGE_BYTES;
    return section;
}

vms_status section_create_for_file(struct vms_sections *sections,
                                   const struct vms_view_request *request,
                                   struct vms_section **created)
{
    if (sections->count[SECTION_FILE] == MAX_FILE_SECTIONS)
        return SS$_EXBYTLM;
    struct vms_file_view *view = file_view_hold(&sections->files, sections->journal, request);
    if (!view)
        return SS$_EXBYTLM;
    *created = section_create(sections, SECTION_FILE, 0);
    (*created)->view = view;
    return SS$_NORMAL;
}

struct vms_section *section_for_mmap(struct vms_sections *sections, struct vms_store *store,
                                     int descriptor, bool writes)
{
    const struct vms_view_request request = {
        .descriptor = descriptor, .writes = writes, .limit = NO_FILE_LIMIT};
    return section_for_view(sections, store, &request);
}

struct vms_section *section_for_view(struct vms_sections *sections, struct vms_store *store,
                                     const struct vms_view_request *request)
{
    struct vms_file_view *view = file_view_hold(&sections->files, sections->journal, request);
    if (!view)
        return NULL;
    struct vms_section *section = view->mmap_section;
    if (section) {
        section->holders++;
    } else if (sections->count[SECTION_FILE] < MAX_FILE_SECTIONS) {
        section = view->mmap_section = section_create(sections, SECTION_FILE, 0);
        section->view = view;
        return section;
    }
    file_view_release(store, view);
    return section;
}

void section_make_global(struct vms_sections *sections, struct vms_section *section,
                         const char *name, size_t name_length)
{
    section->is_global = true;
    memcpy(section->name, name, name_length);
    section->name_length = name_length;
    sections->global_count++;
    sections->global_pages += section_extent_pages(section);
}

void section_release(struct vms_sections *sections, struct vms_store *store,
                     struct vms_section *section)
{
    if (--section->holders != 0)
        return;
    store_discard(store, &section->pages, EVERY_ADDRESS);
    store_discard(store, &section->tables, EVERY_ADDRESS);
    if (section->view) {
        if (section->view->mmap_section == section)
            section->view->mmap_section = NULL;
        file_view_release(store, section->view);
    }
    if (section->is_global) {
        sections->global_count--;
        sections->global_pages -= section_extent_pages(section);
    }
    sections->count[section->kind]--;
    sections->pages[section->kind] -= section->length / PAGE_BYTES;
    TAILQ_REMOVE(&sections->all, section, link);
    free(section);
}
