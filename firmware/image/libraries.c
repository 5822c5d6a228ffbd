#include "firmware/image/libraries.h"

#include <sys/stat.h>

#include "host/allocate.h"

enum { MAX_OPENED = 256 };

/* The name may have passed to another file since this one was mapped. */
static bool is_still_there(const struct file_place *place)
{
    struct stat facts;
    return stat(place->path, &facts) == 0 && facts.st_dev == place->device &&
           facts.st_ino == place->inode;
}

static struct library *add_library(struct libraries *libraries, const char *name)
{
    struct library *library = must_allocate(sizeof *library);
    *library = (struct library){
        .next = libraries->opened,
        .name = must_format("%s", name),
        .symbols.image = &library->image,
    };
    libraries->opened = library;
    libraries->opened_count++;
    return library;
}

struct library *libraries_add_placed(struct libraries *libraries, const char *name)
{
    struct library *library = add_library(libraries, name);
    library->is_placed = true;
    return library;
}

static struct library *open_library(struct libraries *libraries, const struct file_place *place)
{
    for (struct library *library = libraries->opened; library; library = library->next)
        if (library->device == place->device && library->inode == place->inode)
            return library;
    if (libraries->opened_count == MAX_OPENED || !is_still_there(place))
        return NULL;
    struct library *library = add_library(libraries, basename(place->path));
    library->device = place->device;
    library->inode = place->inode;
    struct error ignored;
    if (!image_open_as(&library->image, IMAGE_LIBRARY, place->path, &ignored))
        image_close(&library->image);
    return library;
}

struct library *libraries_find(struct libraries *libraries, uint64_t va)
{
    if (image_holds(&libraries->loader.image, va))
        return &libraries->loader;
    for (struct library *each = libraries->opened; each; each = each->next)
        if (each->is_placed && image_holds(&each->image, va))
            return each;
    struct file_place place;
    struct library *library = NULL;
    if (libraries->find_file(libraries->context, va, &place))
        library = open_library(libraries, &place);
    for (size_t i = 0; library && i < library->image.segment_count; i++) {
        struct image *image = &library->image;
        const struct image_segment *segment = &image->segments[i];
        uint64_t within = place.offset - (uint64_t)(segment->contents - image->file.data);
        if (within < segment->contents_length) {
            image_move(image, va - (segment->va + within));
            return library;
        }
    }
    return NULL;
}

static void close_library(struct library *library)
{
    unwind_tables_close(&library->tables);
    symbols_close(&library->symbols);
    image_close(&library->image);
    free(library->name);
}

void libraries_close(struct libraries *libraries)
{
    close_library(&libraries->loader);
    while (libraries->opened) {
        struct library *library = libraries->opened;
        libraries->opened = library->next;
        close_library(library);
        free(library);
    }
    *libraries = (struct libraries){0};
}
