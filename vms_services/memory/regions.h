/* Regions: which addresses are reserved, for whom, and which way they grow. They hold no pages. */
#ifndef VMS_SERVICES_MEMORY_REGIONS_H
#define VMS_SERVICES_MEMORY_REGIONS_H

#include "sdk/include/vadef.h"
#include "vms_services/core/architecture.h"
#include "vms_services/core/status.h"

#define P1_START UINT64_C(0x40000000)
#define P2_START UINT64_C(0x80000000)
/* What one level 3 table maps. */
#define TABLE_SPAN BIT(23)

enum { VMS_SPACES = 3, MAX_USER_REGIONS = 1 << 20 };

struct vms_region {
    struct range_node node; /* a default region is in no tree, and may be empty */
    uint64_t id;
    uint32_t flags;
    enum mmu_mode owner_mode, create_mode;
    uint64_t frontier; /* the growing edge of the part in use */
};

struct vms_regions {
    const struct vms_architecture *architecture;
    struct vms_region defaults[VMS_SPACES]; /* P0, P1 and P2 */
    struct range_tree by_address;           /* the user regions */
    /* Indexed by id modulo its size. Ids are chosen not to collide, and are never used twice. */
    struct vms_region **by_id;
    uint64_t id_slots, next_id;
};

static inline bool region_descends(const struct vms_region *region)
{
    return region->flags & VA$M_DESCEND;
}

static inline bool region_is_default(const struct vms_region *region)
{
    return region->id < VMS_SPACES;
}

void regions_init(struct vms_regions *regions, const struct vms_architecture *architecture);
/* Into regions that have none but the defaults. */
void regions_copy(struct vms_regions *copy, const struct vms_regions *original);
void regions_destroy(struct vms_regions *regions);

/* Whether all of a range is process-private and on one side of the gap. */
bool regions_is_private(const struct vms_regions *regions, struct range range);

/* Whether it lies in one of the architecture's spaces for Linux programs; and that, or private. */
bool regions_is_for_linux(const struct vms_regions *regions, struct range range);
bool regions_is_usable(const struct vms_regions *regions, struct range range);

struct vms_region *region_by_id(struct vms_regions *regions, uint64_t id);
struct vms_region *region_by_address(struct vms_regions *regions, uint64_t va);
/* The region that holds `va`, or else the next one above. */
struct vms_region *region_at_or_above(struct vms_regions *regions, uint64_t va);

/* Reserves `length` bytes in the space that `flags` names; at `start`, unless that is 0. */
vms_status region_create(struct vms_regions *regions, uint64_t start, uint64_t length,
                         uint32_t flags, struct vms_region **created);
void region_delete(struct vms_regions *regions, struct vms_region *region);

/* Where the next `length` bytes would go. False if the region is full. */
bool region_next_pages(const struct vms_regions *regions, const struct vms_region *region,
                       uint64_t length, struct range *pages);

#endif
