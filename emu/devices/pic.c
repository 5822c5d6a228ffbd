#include "emu/devices/pic.h"

enum { LINES = 8, CASCADE = 2, SPURIOUS = 7 };
enum { ICW1 = 0x10, OCW3 = 0x08, END_OF_INTERRUPT = 0x20, SPECIFIC = 0x40 };

/* The most urgent request that nothing in service holds back, or LINES. */
static unsigned next_request(const struct pic_chip *chip)
{
    unsigned request = (unsigned)__builtin_ctz((chip->requests & ~chip->mask) | 1 << LINES);
    return request < (unsigned)__builtin_ctz(chip->in_service | 1 << LINES) ? request : LINES;
}

/* A rising edge makes a request, which lasts only while the line stays high. */
static void drive(struct pic_chip *chip, unsigned line, bool is_high)
{
    uint8_t lines = (uint8_t)with_field(chip->lines, line, 1, is_high);
    chip->requests = (chip->requests | (lines & ~chip->lines)) & lines;
    chip->lines = lines;
}

static void cascade(struct pic *pic)
{
    drive(&pic->chips[0], CASCADE, next_request(&pic->chips[1]) != LINES);
}

void pic_reset(struct pic *pic)
{
    *pic = (struct pic){{{.mask = 0xff}, {.mask = 0xff}}};
}

void pic_set_line(struct pic *pic, unsigned line, bool is_high)
{
    drive(&pic->chips[line / LINES], line % LINES, is_high);
    cascade(pic);
}

bool pic_is_interrupting(const struct pic *pic)
{
    return next_request(&pic->chips[0]) != LINES;
}

static unsigned accept(struct pic_chip *chip)
{
    unsigned line = next_request(chip);
    if (line == LINES)
        return SPURIOUS;
    chip->requests &= (uint8_t) ~(1 << line);
    chip->in_service |= (uint8_t)(1 << line);
    return line;
}

unsigned pic_acknowledge(struct pic *pic)
{
    unsigned line = accept(&pic->chips[0]);
    if (line == CASCADE)
        line = LINES + accept(&pic->chips[1]);
    cascade(pic);
    return line;
}

uint8_t pic_read(const struct pic *pic, unsigned chip, unsigned port)
{
    const struct pic_chip *state = &pic->chips[chip];
    return port ? state->mask : state->reads_in_service ? state->in_service : state->requests;
}

void pic_write(struct pic *pic, unsigned chip, unsigned port, uint8_t value)
{
    struct pic_chip *state = &pic->chips[chip];
    if (port && state->set_up_words)
        state->set_up_words--;
    else if (port)
        state->mask = value;
    else if (value & ICW1) /* ICW2 follows; then ICW3 unless it is alone, and ICW4 if asked for */
        *state = (struct pic_chip){.lines = state->lines,
                                   .set_up_words = (uint8_t)(1 + !(value & 2) + (value & 1))};
    else if (value & OCW3)
        state->reads_in_service = value & 2 ? value & 1 : state->reads_in_service;
    else if (value & END_OF_INTERRUPT)
        state->in_service &=
            (uint8_t)(value & SPECIFIC ? ~(1 << (value & 7)) : state->in_service - 1);
    cascade(pic);
}
