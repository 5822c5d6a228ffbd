/* --map: the address space as SVG. Each span gets a row of the same height and each hole a thin
 * one, so that a page is as easy to see as a terabyte. */
#include <inttypes.h>

#include "emu/debug/map.h"
#include "emu/machine/report.h"
#include "host/allocate.h"

enum {
    WIDTH = 980,
    TOP = 92,
    ROW_HEIGHT = 26,
    HOLE_HEIGHT = 16,
    REGION_HEIGHT = 30,
    ADDRESS_X = 24,
    SIZE_X = 226,
    PROTECTION_X = 238,
    STRIP_X = 330,
    STRIP_WIDTH = 320,
    RESIDENT_X = 722,
    FAULTS_X = 778,
    CONTENTS_X = 792,
    CELLS = 40,
    MAX_ROWS = 120,
    MAX_CONTENTS = 26,
};

static const char *const heat_colours[] = {"#fdd49e", "#fc8d59", "#d7301f", "#7f0000"};
#define RESIDENT "#2b6cb0"
#define ABSENT "#dbe4ee"

static void print_escaped(FILE *out, const char *text, size_t most)
{
    for (size_t i = 0; text[i] && i < most; i++)
        if (strchr("<>&\"'", text[i]))
            fprintf(out, "&#%d;", text[i]);
        else
            fputc(text[i] < ' ' || text[i] > '~' ? '?' : text[i], out);
}

static void draw_text(FILE *out, int x, int y, const char *style, const char *text, size_t most)
{
    fprintf(out, "<text x='%d' y='%d' %s>", x, y, style);
    print_escaped(out, text, most);
    fputs("</text>\n", out);
}

static void draw_number(FILE *out, int x, int y, uint64_t number)
{
    fprintf(out, "<text x='%d' y='%d' text-anchor='end'>%" PRIu64 "</text>\n", x, y, number);
}

static void draw_box(FILE *out, double x, int y, double width, int height, const char *colour,
                     double opacity)
{
    fprintf(out, "<rect x='%.1f' y='%d' width='%.1f' height='%d' fill='%s' opacity='%.2f'/>\n", x,
            y, width, height, colour, opacity);
}

/* A cell is a page if there are few enough. One resident page or one fault always shows. */
static void draw_strip(FILE *out, const struct map *map, const struct range_tree *heat,
                       const struct map_span *span, int y)
{
    uint64_t pages = (range_length(span->range) - 1) / PAGE_BYTES + 1,
             cells = min_u64(pages, CELLS);
    const double width = (double)STRIP_WIDTH / CELLS;
    for (uint64_t cell = 0; cell < cells; cell++) {
        uint64_t first = pages * cell / cells, count = pages * (cell + 1) / cells - first;
        uint64_t start = span->range.start + first * PAGE_BYTES;
        struct range range = {start,
                              cell + 1 < cells ? start + count * PAGE_BYTES : span->range.end};
        uint64_t resident = map_resident_pages(map, range), faults = heat_in(heat, range);
        double x = STRIP_X + (double)cell * width;
        if (span->protection[0])
            draw_box(out, x, y + 3, width - 1, 13, ABSENT, 1);
        if (resident)
            draw_box(out, x, y + 3, width - 1, 13, RESIDENT,
                     0.4 + 0.6 * (double)resident / (double)count);
        if (faults)
            draw_box(out, x, y + 17, width - 1, 5,
                     heat_colours[(faults > 1) + (faults >= 10) + (faults >= 100)], 1);
    }
}

static void draw_row(FILE *out, const struct map *map, const struct range_tree *heat,
                     const struct map_span *span, int y)
{
    const char *protection = span->protection;
    bool is_writable = strncmp(protection, "UW", 2) == 0 || strstr(protection, "w- u") ||
                       strstr(protection, "wx u");
    bool is_readable = protection[0] == 'U' || strstr(protection, "user");
    fprintf(out, "<text x='%d' y='%d'>%08" PRIX64 ".%08" PRIX64 "</text>\n", ADDRESS_X, y + 16,
            span->range.start >> 32, span->range.start & UINT32_MAX);
    draw_text(out, SIZE_X, y + 16, "text-anchor='end'", size_text(range_length(span->range)).text,
              SIZE_MAX);
    if (protection[0])
        draw_box(out, PROTECTION_X, y + 3, 82, 18,
                 is_writable   ? "#c6f0d0"
                 : is_readable ? "#fdf0b0"
                               : "#e2d9f3",
                 1);
    draw_text(out, PROTECTION_X + 41, y + 16, "text-anchor='middle'", protection, SIZE_MAX);
    draw_strip(out, map, heat, span, y);
    draw_number(out, RESIDENT_X, y + 16, map_resident_pages(map, span->range));
    draw_number(out, FAULTS_X, y + 16, heat_in(heat, span->range));
    draw_text(out, CONTENTS_X, y + 16, "fill='#555'", span->contents, MAX_CONTENTS);
}

/* Joins the spans of a region that are at most `reach` apart, but not the one that faulted. */
static size_t join_spans(struct map_span *rows, size_t count, uint64_t reach)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        struct map_span *last = kept ? &rows[kept - 1] : NULL;
        if (!last || last->has_faulted || rows[i].has_faulted ||
            rows[i].range.start - last->range.end > reach ||
            (reach != UINT64_MAX && strcmp(last->region, rows[i].region) != 0)) {
            rows[kept++] = rows[i];
            continue;
        }
        if (strcmp(last->protection, rows[i].protection) != 0)
            snprintf(last->protection, sizeof last->protection, "mixed");
        snprintf(last->contents, sizeof last->contents, "several spans");
        last->range.end = rows[i].range.end;
    }
    return kept;
}

/* Gives the height. With no stream it only measures. */
static int draw_rows(FILE *out, const struct map *map, const struct range_tree *heat,
                     const struct map_span *rows, size_t count)
{
    int y = TOP;
    for (size_t i = 0; i < count; i++, y += ROW_HEIGHT) {
        uint64_t hole = i ? rows[i].range.start - rows[i - 1].range.end : 0;
        if (hole && out)
            fprintf(
                out,
                "<text x='%d' y='%d' font-size='10' fill='#888'>&#8942; %s with no pages</text>\n",
                ADDRESS_X, y + 11, size_text(hole).text);
        y += hole ? HOLE_HEIGHT : 0;
        bool starts_region = i == 0 || strcmp(rows[i].region, rows[i - 1].region) != 0;
        if (starts_region && out) {
            draw_box(out, 12, y + 4, WIDTH - 24, REGION_HEIGHT - 8, "#eef1f5", 1);
            draw_text(out, ADDRESS_X, y + 19, "font-weight='bold'", rows[i].region, SIZE_MAX);
        }
        y += starts_region ? REGION_HEIGHT : 0;
        if (out)
            draw_row(out, map, heat, &rows[i], y);
    }
    return y;
}

static void draw_heading(FILE *out, const struct map *map, const char *title)
{
    static const struct {
        int x;
        bool is_right;
        const char *text;
    } columns[] = {
        {ADDRESS_X, false, "address"},       {SIZE_X, true, "size"},
        {PROTECTION_X, false, "protection"}, {STRIP_X, false, "pages, with their faults beneath"},
        {RESIDENT_X, true, "resident"},      {FAULTS_X, true, "faults"},
        {CONTENTS_X, false, "origin"}};
    static const char *const heat_names[] = {"1 fault", "2 to 9", "10 to 99", "100 or more"};
    draw_text(out, ADDRESS_X, 30, "font-size='17' font-weight='bold'", title, 80);
    draw_box(out, ADDRESS_X, 44, 12, 12, RESIDENT, 1);
    draw_text(out, ADDRESS_X + 17, 54, "", "resident", SIZE_MAX);
    draw_box(out, ADDRESS_X + 100, 44, 12, 12, ABSENT, 1);
    draw_text(out, ADDRESS_X + 117, 54, "", "not resident", SIZE_MAX);
    for (int i = 0; i < (int)COUNT_OF(heat_names); i++) {
        draw_box(out, STRIP_X + 95 * i, 48, 12, 5, heat_colours[i], 1);
        draw_text(out, STRIP_X + 95 * i + 17, 54, "", heat_names[i], SIZE_MAX);
    }
    if (map->is_cut)
        draw_text(out, CONTENTS_X, 54, "", "too many to show all", SIZE_MAX);
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        draw_text(out, columns[i].x, TOP - 6,
                  columns[i].is_right ? "fill='#777' text-anchor='end'" : "fill='#777'",
                  columns[i].text, SIZE_MAX);
}

/* Gives the height. With no stream it only measures. */
static int draw_sheet(FILE *out, const struct sheet *sheet)
{
    const struct map *map = &sheet->map;
    size_t count = map->count;
    struct map_span *rows = must_allocate((count + 1) * sizeof *rows);
    for (size_t i = 0; i < count; i++)
        rows[i] = map->spans[i];
    for (uint64_t reach = PAGE_BYTES - 1; count > MAX_ROWS; reach = reach << 1 | 1)
        count = join_spans(rows, count, reach);
    if (out)
        draw_heading(out, map, sheet->title);
    int height = draw_rows(out, map, &sheet->heat.pages, rows, count) + 16;
    free(rows);
    return height;
}

void draw_sheets(const struct sheet *sheets, size_t count, bool is_cut, FILE *out)
{
    int height = is_cut ? REGION_HEIGHT : 0;
    for (size_t i = 0; i < count; i++)
        height += draw_sheet(NULL, &sheets[i]);
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='DejaVu Sans Mono, Menlo, Consolas, monospace' font-size='12' "
            "fill='#1a202c'>\n",
            WIDTH, height, WIDTH, height);
    draw_box(out, 0, 0, WIDTH, height, "#ffffff", 1);
    int y = draw_sheet(out, &sheets[0]);
    for (size_t i = 1; i < count; i++) {
        fprintf(out, "<g transform='translate(0 %d)'>\n", y);
        y += draw_sheet(out, &sheets[i]);
        fputs("</g>\n", out);
    }
    if (is_cut)
        draw_text(out, ADDRESS_X, y + 16, "", "There were more processes than are drawn.",
                  SIZE_MAX);
    fputs("</svg>\n", out);
}
