/* A list of scattered pieces, taken as one run of bytes. */
#ifndef EMU_DEVICES_DMA_LIST_H
#define EMU_DEVICES_DMA_LIST_H

#include "emu/devices/dma.h"
#include "host/error.h"

size_t dma_list_length(const struct dma_list *list);

/* Makes `part` the list of `length` bytes, from `skip` bytes in. */
void dma_list_slice(const struct dma_list *list, size_t skip, size_t length, struct dma_list *part);

/* Each copies the whole list. */
void dma_list_gather(const struct dma_list *list, void *data);
void dma_list_scatter(const struct dma_list *list, const void *data);
bool dma_list_transfer_file(const struct dma_list *list, bool writes, int descriptor,
                            uint64_t offset, struct error *error);

#endif
