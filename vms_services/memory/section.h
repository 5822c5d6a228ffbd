/* Sections: pages that belong to a name or a file, and not to the addresses that map them. */
#ifndef VMS_SERVICES_MEMORY_SECTION_H
#define VMS_SERVICES_MEMORY_SECTION_H

#include "mmu/fault.h"
#include "vms_services/core/status.h"
#include "vms_services/memory/mapped_file.h"

enum { MAX_SECTION_NAME = 43, MAX_SECTIONS = 1024, MAX_FILE_SECTIONS = 256 };
#define MAX_GLOBAL_PAGES BIT(26)
#define MAX_GLOBAL_PAGE_FILE_PAGES (MAX_PAGE_FILE_BYTES >> PAGE_SHIFT)

enum vms_section_kind {
    SECTION_FILE,
    SECTION_PAGE_FILE,
    SECTION_RESIDENT,
    SECTION_ANONYMOUS, /* mmap's shared memory, which has no name */
    SECTION_KINDS
};

struct vms_section {
    TAILQ_ENTRY(vms_section) link;
    enum vms_section_kind kind;
    uint64_t length;  /* a page multiple; 0 for a file, whose length can change */
    uint64_t holders; /* mappings, and one more while it is permanent */
    struct page_index pages;
    struct vms_file_view *view; /* of a file, which holds the pages instead; or NULL */

    /* The bytes that the services map, as offsets among those pages. It starts at a page, and for
     * a file ends at a block. */
    struct range extent;
    bool is_read_only;
    bool copies_on_reference; /* each mapping gets pages of its own */

    /* Global sections. */
    bool is_global;
    char name[MAX_SECTION_NAME];
    size_t name_length; /* 0 once it can no longer be found */
    bool is_system, is_permanent;
    uint32_t version, protection_mask;
    enum mmu_mode outermost_mode; /* that may map it */

    /* Memory-resident sections: their level 3 tables, kept as pages by offset. */
    struct page_index tables;
    enum mmu_mode table_mode;
    bool tables_are_writable;
};

struct vms_sections {
    TAILQ_HEAD(, vms_section) all;
    struct vms_mapped_files files;
    struct journal *journal; /* or NULL */
    unsigned count[SECTION_KINDS];
    uint64_t pages[SECTION_KINDS];
    unsigned global_count;
    uint64_t global_pages;
};

static inline unsigned global_section_count(const struct vms_sections *sections)
{
    return sections->global_count;
}

static inline uint64_t global_page_count(const struct vms_sections *sections)
{
    return sections->global_pages;
}

static inline uint64_t section_extent_pages(const struct vms_section *section)
{
    return align_up(range_length(section->extent), PAGE_BYTES) / PAGE_BYTES;
}

/* The new section has one holder, the caller. */
struct vms_section *section_create(struct vms_sections *sections, enum vms_section_kind kind,
                                   uint64_t length);
/* The same, over a view of a file. */
vms_status section_create_for_file(struct vms_sections *sections,
                                   const struct vms_view_request *request,
                                   struct vms_section **created);
/* Holds the section that a view's mappings share, unless a service made them. NULL if too many
 * files are mapped. */
struct vms_section *section_for_view(struct vms_sections *sections, struct vms_store *store,
                                     const struct vms_view_request *request);
/* The same for the view of a whole file, which is mmap's. */
struct vms_section *section_for_mmap(struct vms_sections *sections, struct vms_store *store,
                                     int descriptor, bool writes);

/* Gives it a name of at most MAX_SECTION_NAME characters, and counts it against the limits. */
void section_make_global(struct vms_sections *sections, struct vms_section *section,
                         const char *name, size_t name_length);

static inline struct page_index *section_index(struct vms_section *section)
{
    return section->view ? &section->view->pages : &section->pages;
}

/* Frees the section when its last holder lets go. Modified pages must have been written. */
void section_release(struct vms_sections *sections, struct vms_store *store,
                     struct vms_section *section);

#endif
