/* LIB$LOCK_IMAGE and LIB$UNLOCK_IMAGE: $LKWSET_64 and $ULWSET_64 for each segment of an image. */
#define _GNU_SOURCE
#include "routine.h"

enum { MOST_SEGMENTS = 16, MOST_IMAGES = 64 };

/* The program or one shared library. */
struct image {
    unsigned long address; /* by which it is sought */
    unsigned count;
    struct segment {
        unsigned long start, length;
    } segments[MOST_SEGMENTS];
};

/* The images that are locked, each known by its first segment. */
static struct lock {
    unsigned long start, count;
} locks[MOST_IMAGES];

static bool holds_address(const struct image *image)
{
    for (unsigned i = 0; i < image->count; i++)
        if (image->address - image->segments[i].start < image->segments[i].length)
            return true;
    return false;
}

#ifdef __VMS_RUNTIME
#include "sdk/native/activation.h"

static bool find_image(struct image *image)
{
    const struct native_activation *all = &__vms_activation;
    for (unsigned i = 0; i < all->section_count; i++) {
        const struct activated_section *section = &all->sections[i];
        if (i == 0 || section->image != section[-1].image) {
            if (holds_address(image))
                return true;
            image->count = 0;
        }
        if (image->count < MOST_SEGMENTS)
            image->segments[image->count++] = (struct segment){section->va, section->length};
    }
    return holds_address(image);
}

#else
#include <link.h>

static int try_image(struct dl_phdr_info *loaded, size_t size, void *context)
{
    (void)size;
    struct image *image = context;
    image->count = 0;
    for (unsigned i = 0; i < loaded->dlpi_phnum && image->count < MOST_SEGMENTS; i++) {
        const Elf64_Phdr *header = &loaded->dlpi_phdr[i];
        if (header->p_type == PT_LOAD)
            image->segments[image->count++] =
                (struct segment){loaded->dlpi_addr + header->p_vaddr, header->p_memsz};
    }
    return holds_address(image);
}

static bool find_image(struct image *image)
{
    return dl_iterate_phdr(try_image, image) != 0;
}

#endif

/* The image's own entry, or else a free one; NULL if there is neither. */
static struct lock *lock_of(const struct image *image)
{
    struct lock *spare = NULL;
    for (struct lock *lock = locks; lock < locks + MOST_IMAGES; lock++) {
        if (lock->count == 0)
            spare = lock;
        else if (lock->start == image->segments[0].start)
            return lock;
    }
    return spare;
}

/* Applies a service to each segment until it fails. */
static int change_segments(const struct image *image, long service)
{
    int status = SS$_NORMAL;
    for (unsigned i = 0; i < image->count && status & 1; i++) {
        long done_va, done_length;
        status =
            CALL_SERVICE(service, (long)image->segments[i].start, (long)image->segments[i].length,
                         0, (long)&done_va, (long)&done_length);
    }
    return status;
}

int lib$lock_image(const void *address)
{
    struct image image = {.address = (unsigned long)(address ? address : CALLER_PC)};
    if (!find_image(&image))
        return LIB$_INVARG;
    struct lock *lock = lock_of(&image);
    if (!lock)
        return SS$_INSFMEM;
    int status = change_segments(&image, __VMS_LKWSET_64);
    if (!(status & 1)) {
        if (lock->count == 0)
            change_segments(&image, __VMS_ULWSET_64);
        return status;
    }
    lock->start = image.segments[0].start;
    return lock->count++ ? SS$_WASSET : SS$_WASCLR;
}

int lib$unlock_image(const void *address)
{
    struct image image = {.address = (unsigned long)(address ? address : CALLER_PC)};
    if (!find_image(&image))
        return LIB$_INVARG;
    struct lock *lock = lock_of(&image);
    if (!lock || lock->count == 0)
        return SS$_WASCLR;
    int status = --lock->count ? SS$_NORMAL : change_segments(&image, __VMS_ULWSET_64);
    return status & 1 ? SS$_WASSET : status;
}
