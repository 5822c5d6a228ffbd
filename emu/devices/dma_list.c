#include "emu/devices/dma_list.h"

#include <errno.h>
#include <unistd.h>

size_t dma_list_length(const struct dma_list *list)
{
    size_t length = 0;
    for (size_t i = 0; i < list->count; i++)
        length += list->pieces[i].iov_len;
    return length;
}

void dma_list_slice(const struct dma_list *list, size_t skip, size_t length, struct dma_list *part)
{
    part->count = 0;
    for (size_t i = 0; i < list->count && length > 0; i++) {
        struct iovec piece = list->pieces[i];
        size_t skipped = min_u64(skip, piece.iov_len);
        size_t taken = min_u64(length, piece.iov_len - skipped);
        if (taken > 0)
            part->pieces[part->count++] =
                (struct iovec){.iov_base = (uint8_t *)piece.iov_base + skipped, .iov_len = taken};
        skip -= skipped;
        length -= taken;
    }
}

void dma_list_gather(const struct dma_list *list, void *data)
{
    for (size_t i = 0, done = 0; i < list->count; done += list->pieces[i++].iov_len)
        memcpy((uint8_t *)data + done, list->pieces[i].iov_base, list->pieces[i].iov_len);
}

void dma_list_scatter(const struct dma_list *list, const void *data)
{
    for (size_t i = 0, done = 0; i < list->count; done += list->pieces[i++].iov_len)
        memcpy(list->pieces[i].iov_base, (const uint8_t *)data + done, list->pieces[i].iov_len);
}

/* One host call moves the whole list, straight to or from the guest's RAM, unless it is cut off. */
bool dma_list_transfer_file(const struct dma_list *list, bool writes, int descriptor,
                            uint64_t offset, struct error *error)
{
    struct dma_list rest;
    const struct dma_list *next = list;
    for (size_t done = 0, length = dma_list_length(list); done < length; next = &rest) {
        ssize_t count = TEMP_FAILURE_RETRY((writes ? pwritev : preadv)(
            descriptor, next->pieces, (int)next->count, (off_t)(offset + done)));
        if (count <= 0)
            return fail(error, "%s", count < 0 ? strerror(errno) : "the file has been cut short");
        done += (size_t)count;
        dma_list_slice(list, done, length - done, &rest);
    }
    return true;
}
