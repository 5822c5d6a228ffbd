/* Recognises a disk or CD that is meant to be started by EFI. */
#ifndef FIRMWARE_EFI_DISKS_H
#define FIRMWARE_EFI_DISKS_H

#include "mmu/bits.h"

/* Reads 512 bytes. False past the end. */
typedef bool efi_sector_reader(void *context, uint64_t offset, uint8_t *sector);

bool efi_recognizes_disk(efi_sector_reader *read, void *context);

#endif
