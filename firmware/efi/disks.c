#include "firmware/efi/disks.h"

enum { DISK_SECTOR = 512, CD_SECTOR = 2048, EFI_SYSTEM = 0xef };

static bool has_text(const uint8_t *sector, size_t offset, const char *text)
{
    return memcmp(sector + offset, text, strlen(text)) == 0;
}

static bool has_boot_signature(const uint8_t *sector)
{
    enum { SIGNATURE = 0xaa55 };
    return load_le(sector + DISK_SECTOR - 2, 2) == SIGNATURE;
}

static bool is_fat(const uint8_t *sector)
{
    enum { FAT_16_TYPE = 54, FAT_32_TYPE = 82 };
    return has_boot_signature(sector) &&
           (has_text(sector, FAT_16_TYPE, "FAT") || has_text(sector, FAT_32_TYPE, "FAT"));
}

static bool has_efi_partition(const uint8_t *sector)
{
    enum { FIRST_TYPE = 450, ENTRY_BYTES = 16, ENTRIES = 4, COVERS_GPT = 0xee };
    for (size_t i = 0; i < ENTRIES && has_boot_signature(sector); i++) {
        uint8_t type = sector[FIRST_TYPE + i * ENTRY_BYTES];
        if (type == EFI_SYSTEM || type == COVERS_GPT)
            return true;
    }
    return false;
}

/* El Torito's catalog names EFI as a platform, or as on Itanium's CDs its image is a FAT volume. */
static bool is_efi_cd(efi_sector_reader *read, void *context)
{
    enum { BOOT_RECORD = 17, SYSTEM_NAME = 7, CATALOG_POINTER = 71 };
    enum { ENTRY_BYTES = 32, PLATFORM = 1, DEFAULT_IMAGE_POINTER = ENTRY_BYTES + 8 };
    enum { VALIDATION = 1, SECTION = 0x90, LAST_SECTION };
    uint8_t sector[DISK_SECTOR];
    if (!read(context, (uint64_t)BOOT_RECORD * CD_SECTOR, sector) ||
        !has_text(sector, SYSTEM_NAME, "EL TORITO") ||
        !read(context, load_le(sector + CATALOG_POINTER, 4) * CD_SECTOR, sector))
        return false;
    for (const uint8_t *entry = sector; entry < sector + DISK_SECTOR; entry += ENTRY_BYTES)
        if ((*entry == VALIDATION || *entry == SECTION || *entry == LAST_SECTION) &&
            entry[PLATFORM] == EFI_SYSTEM)
            return true;
    return read(context, load_le(sector + DEFAULT_IMAGE_POINTER, 4) * CD_SECTOR, sector) &&
           is_fat(sector);
}

bool efi_recognizes_disk(efi_sector_reader *read, void *context)
{
    uint8_t sector[DISK_SECTOR];
    return (read(context, 0, sector) && (has_efi_partition(sector) || is_fat(sector))) ||
           (read(context, DISK_SECTOR, sector) && has_text(sector, 0, "EFI PART")) ||
           is_efi_cd(read, context);
}
