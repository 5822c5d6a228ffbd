/* Assembles the little of ACPI's machine language that describes a board: named constants, in
 * scopes and devices. There are no methods. */
#ifndef FIRMWARE_EFI_AML_H
#define FIRMWARE_EFI_AML_H

#include "mmu/bits.h"

enum { AML_ROOM = 4096, AML_DEPTH = 8 };

/* It starts as zeros. What it is given is fixed, and fits. */
struct aml {
    uint8_t bytes[AML_ROOM];
    size_t length;
    size_t open[AML_DEPTH]; /* where the length of each unfinished block belongs */
    unsigned depth;
};

/* Names have four characters. The value follows. */
void aml_name(struct aml *aml, const char *name);
void aml_integer(struct aml *aml, uint32_t value);
void aml_string(struct aml *aml, const char *text);

/* Each of these lasts until its aml_end. */
void aml_scope(struct aml *aml, const char *name);
void aml_device(struct aml *aml, const char *name);
void aml_package(struct aml *aml, uint8_t element_count);
void aml_end(struct aml *aml);

/* A resource template is assembled apart, and then added as a value. */
void aml_resources(struct aml *aml, const struct aml *resources);
void aml_ports(struct aml *resources, uint16_t first, uint8_t count);
/* Level-triggered, and active high. */
void aml_interrupt(struct aml *resources, uint32_t input);

enum aml_space { AML_MEMORY, AML_PORTS, AML_BUSES };
/* What a bridge passes on. The processor's address is the bus's plus `translation`. */
void aml_window(struct aml *resources, enum aml_space space, uint64_t first, uint64_t last,
                uint64_t translation);

#endif
