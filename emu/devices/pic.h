/* The ISA bus's pair of 8259 interrupt controllers, with fixed priorities. */
#ifndef EMU_DEVICES_PIC_H
#define EMU_DEVICES_PIC_H

#include "mmu/bits.h"

struct pic_chip {
    uint8_t lines, requests, in_service, mask;
    uint8_t set_up_words; /* still to come after ICW1 */
    bool reads_in_service;
};

struct pic {
    struct pic_chip chips[2]; /* the second is on line 2 of the first */
};

/* Every line is masked. */
void pic_reset(struct pic *pic);
void pic_set_line(struct pic *pic, unsigned line, bool is_high);
bool pic_is_interrupting(const struct pic *pic);
/* The line, 0 to 15; 7 if none is asking any more. */
unsigned pic_acknowledge(struct pic *pic);

uint8_t pic_read(const struct pic *pic, unsigned chip, unsigned port);
void pic_write(struct pic *pic, unsigned chip, unsigned port, uint8_t value);

#endif
