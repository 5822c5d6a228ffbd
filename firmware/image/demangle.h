/* A symbol's name as its author wrote it. */
#ifndef FIRMWARE_IMAGE_DEMANGLE_H
#define FIRMWARE_IMAGE_DEMANGLE_H

struct plain_name {
    char text[320];
};

/* "_ZN5Shape4areaEi" gives "Shape::area(int)"; any other name is kept, and cut to fit. A long
 * name's template arguments become "<...>". */
struct plain_name demangle(const char *symbol);

#endif
