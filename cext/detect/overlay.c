#include "overlay.h"

#include <string.h>

#define FIRST_LOOKS 3 /* frames in a row, so that the overlay is known before any track is confirmed */
#define LOOK_EVERY 4  /* frames: even a slow target has left its pixels by then */

/* A stroke stands out by this share of the picture's range, and by this many times its noise. */
#define RANGE_SHARE 0.2f
#define NOISE_RATIO 4.0f
#define KNOWN_PART 4 /* a known stroke needs one part in this many: text may flip to the sky's own shade */

#define LEAST_PIXELS 2   /* of strokes in a cell: one alone is a stuck pixel */
#define MOST_STEADY 6    /* so that overlay which is turned off is forgotten in about a second */
#define WORD_GAP_CELLS 2 /* characters this far apart are one word, */
#define SPACE_CELLS 4    /* and words this far apart one line */

/* Overlay is a word or a line, or else a mark such as a cross, which is smaller but has two dimensions. */
#define LEAST_LINE_CELLS 6
#define LEAST_MARK_CELLS 4
#define LEAST_LINE_FILL 0.8f /* stroke pixels for each pixel of its length */
#define LEAST_MARK_FILL 1.5f
#define SLANT_CORRELATION 0.8f
#define LEAST_PRINT_PX 7 /* the height of the smallest characters */
#define THICKEST_RULE_PX 2.5f

#define EDGE_CELLS 3 /* rows of data lie this close to the top or the bottom, */
#define EDGE_PART 8  /* and one in this many of their cells holds strokes */

#define TALLEST_TEXT_CELLS 16

enum { FREE, FOUND, MARGIN };         /* values of `covered` while it is drawn; */
enum { DOWN, UP, LEFT, RIGHT, WAYS }; /* afterwards one of these, plus WAYS for each cell to a free one */

typedef struct {
    etd_overlay *overlay;
    const etd_cells *cells;
    const etd_image *image;
} learner;

void etd_overlay_init(etd_overlay *overlay, etd_arena *arena, const etd_cells *cells)
{
    overlay->cells = etd_take(arena, cells->rows * cells->stride, sizeof *overlay->cells);
    overlay->covered = etd_take(arena, cells->rows * cells->stride, sizeof *overlay->covered);
}

static uint16_t least_stroke_level(const etd_cells *cells, float range_share)
{
    const int32_t count = cells->rows * cells->stride;
    const int32_t highest = (int32_t)(cells->kernels->extremes16(cells->peak[0], 0, count, count) >> 16);
    const int32_t lowest =
        0xFFFF - (int32_t)(cells->kernels->extremes16(cells->peak[1], 0, count, count) >> 16);
    return (uint16_t)etd_minf(etd_maxf(range_share * (float)(highest - lowest), NOISE_RATIO * cells->noise),
                              0xFFFE);
}

/* Leaves the stroke pixels of a row of cells in `found`. */
static void find_strokes(const etd_cells *cells, uint32_t *words, const etd_image *image, int32_t row,
                         uint16_t least, uint16_t *found)
{
    etd_stroking *measure = image->depth == ETD_U8 ? cells->kernels->strokes8 : cells->kernels->strokes16;
    static const int32_t apart[5] = {-ETD_STROKE_PX, -1, 0, 1, ETD_STROKE_PX};
    uint16_t *heights = cells->row[0];
    memset(found, 0, (size_t)cells->stride * sizeof *found);
    memset(heights, 0, (size_t)image->width * sizeof *heights);
    for (int32_t y = row * ETD_CELL_PX; y < etd_min((row + 1) * ETD_CELL_PX, image->height); y++) {
        const void *rows[5];
        for (int i = 0; i < 5; i++) rows[i] = etd_row(image, etd_clamp(y + apart[i], 0, image->height - 1));
        measure(heights, rows, ETD_STROKE_PX, image->width - ETD_STROKE_PX);
        cells->kernels->mark16(words, heights, image->width, 0, least);
        for (int32_t first = 0; first < image->width; first += 32) {
            uint16_t *cell = found + first / ETD_CELL_PX;
            for (uint32_t bits = words[first / 32]; bits; bits >>= ETD_CELL_PX)
                *cell++ |= (uint16_t)((bits & 0xF) << y % ETD_CELL_PX * ETD_CELL_PX);
        }
    }
}

/* Compression moves a stroke's rim, so two thirds of its pixels are enough. */
static void compare(etd_overlay_cell *cell, uint16_t strokes)
{
    const int32_t kept = etd_count_bits(strokes & cell->strokes);
    cell->busy = strokes && cell->strokes;
    if (kept >= LEAST_PIXELS && 3 * kept >= 2 * etd_count_bits(strokes | cell->strokes))
        cell->steady += cell->steady < MOST_STEADY;
    else
        cell->steady -= cell->steady > 0;
    cell->strokes = strokes;
}

/* A map of the steady cells, with the gaps between characters closed. */
static void draw_steady(const etd_overlay_cell *cell, int32_t columns, uint16_t *map)
{
    for (int32_t x = 0, last = -columns; x < columns; x++) {
        map[x] = cell[x].steady > 0;
        if (!map[x]) continue;
        if (x - last <= WORD_GAP_CELLS + 1 && last >= 0)
            while (++last < x) map[last] = 1;
        last = x;
    }
}

/* Whether the drawn cells in a box lie along one slanting line, as a contrail does and print does not. */
static int is_slanting(const etd_cells *cells, etd_box box)
{
    float count = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int32_t row = box.y1; row < box.y2; row++) {
        for (int32_t column = box.x1; column < box.x2; column++) {
            const float u = (float)(column - box.x1), v = (float)(row - box.y1);
            if (cells->line[row * cells->stride + column])
                count++, x += u, y += v, xx += u * u, xy += u * v, yy += v * v;
        }
    }
    xx -= x * x / count, xy -= x * y / count, yy -= y * y / count;
    return xy * xy > SLANT_CORRELATION * SLANT_CORRELATION * xx * yy;
}

/* How many rows the stroke through a pixel fills, from the levels above and below it. */
static float thickness_px(const etd_image *image, int32_t x, int32_t y)
{
    if (y < ETD_STROKE_PX || y + ETD_STROKE_PX >= image->height) return 0;
    const float beside =
        (float)(etd_pixel(image, x, y - ETD_STROKE_PX) + etd_pixel(image, x, y + ETD_STROKE_PX)) / 2;
    const float height = (float)etd_pixel(image, x, y) - beside;
    float rows = 0;
    for (int32_t row = y - ETD_STROKE_PX + 1; height != 0 && row < y + ETD_STROKE_PX; row++)
        rows += etd_clampf(((float)etd_pixel(image, x, row) - beside) / height, 0, 1);
    return rows;
}

/* Slow boats side by side are as steady as a word. But they are lower than print, and thicker than a rule. */
static int is_row_of_hulls(const learner *l, etd_box box)
{
    int32_t rows_px = 0;
    float excess_px = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        const etd_overlay_cell *row = l->overlay->cells + y * l->cells->stride;
        uint32_t strokes = 0;
        for (int32_t x = box.x1; x < box.x2; x++) strokes |= row[x].steady ? row[x].strokes : 0;
        for (; strokes; strokes >>= ETD_CELL_PX) rows_px += (strokes & 0xF) != 0;
        if (rows_px >= LEAST_PRINT_PX) return 0;
    }
    for (int32_t y = box.y1; y < box.y2; y++) {
        for (int32_t x = box.x1; x < box.x2; x++) {
            const etd_overlay_cell *cell = l->overlay->cells + y * l->cells->stride + x;
            for (uint32_t bits = cell->steady ? cell->strokes : 0; bits; bits &= bits - 1) {
                const int32_t bit = etd_lowest_bit(bits);
                excess_px += thickness_px(l->image, x * ETD_CELL_PX + bit % ETD_CELL_PX,
                                          y * ETD_CELL_PX + bit / ETD_CELL_PX) -
                             THICKEST_RULE_PX;
            }
        }
    }
    return excess_px > 0;
}

static void cover_if_overlay(void *context, const etd_blob *blob)
{
    const learner *l = context;
    const etd_box box = blob->box;
    const int32_t length = etd_longer_side(box), stride = l->cells->stride;
    const int is_line = length >= LEAST_LINE_CELLS;
    int32_t pixels = 0;
    if (!is_line && etd_min(box.x2 - box.x1, box.y2 - box.y1) < LEAST_MARK_CELLS) return;
    for (int32_t y = box.y1; y < box.y2; y++) {
        const etd_overlay_cell *row = l->overlay->cells + y * stride;
        for (int32_t x = box.x1; x < box.x2; x++)
            pixels += row[x].steady ? etd_count_bits(row[x].strokes) : 0;
    }
    if (is_line && (is_slanting(l->cells, box) || is_row_of_hulls(l, box))) return;
    if ((float)pixels < (is_line ? LEAST_LINE_FILL : LEAST_MARK_FILL) * (float)(length * ETD_CELL_PX)) return;
    for (int32_t y = box.y1; y < box.y2; y++) {
        for (int32_t cell = y * stride + box.x1; cell < y * stride + box.x2; cell++)
            l->overlay->covered[cell] |= l->cells->line[cell] ? FOUND : FREE;
    }
}

/* Short words, and digits that never rest, are known by the text before or after them. */
static void cover_digits(const etd_overlay_cell *cell, uint8_t *covered, int32_t first, int32_t end, int step)
{
    for (int32_t x = first, gap = SPACE_CELLS + 1; x != end; x += step) {
        if (cell[x].busy && gap <= SPACE_CELLS) covered[x] = FOUND;
        gap = covered[x] ? 0 : gap + 1;
    }
}

static void cover_data_row(const etd_overlay_cell *cell, uint8_t *covered, int32_t columns)
{
    int32_t busy = 0;
    for (int32_t x = 0; x < columns; x++) busy += cell[x].busy && !cell[x].steady && !covered[x];
    if (busy * EDGE_PART > columns) memset(covered, FOUND, (size_t)columns);
}

/* Strokes ring under compression, and a cell's levels reach a pixel into the next. Returns the count. */
static int32_t add_margin(uint8_t *covered, const etd_cells *cells)
{
    int32_t count = 0;
    for (int32_t row = 0; row < cells->rows; row++) {
        if (!memchr(covered + row * cells->stride, FOUND, (size_t)cells->columns)) continue;
        for (int32_t column = 0; column < cells->columns; column++) {
            if (covered[row * cells->stride + column] != FOUND) continue;
            const etd_box near = etd_cells_around(cells, etd_box_at(column, row), 1);
            count++;
            for (int32_t y = near.y1; y < near.y2; y++) {
                for (int32_t cell = y * cells->stride + near.x1; cell < y * cells->stride + near.x2; cell++)
                    if (covered[cell] == FREE) covered[cell] = MARGIN, count++;
            }
        }
    }
    return count;
}

/* The way to the nearest free cell in the same row or column, as `covered` holds it. */
static uint8_t way_out(const etd_overlay *overlay, const etd_cells *cells, int32_t column, int32_t row)
{
    const uint8_t *covered = overlay->covered + row * cells->stride + column;
    for (int32_t d = 1; d <= TALLEST_TEXT_CELLS; d++) {
        if (row + d < cells->rows && !covered[d * cells->stride]) return (uint8_t)(WAYS * d + DOWN);
        if (row >= d && !covered[-d * cells->stride]) return (uint8_t)(WAYS * d + UP);
        if (column >= d && !covered[-d]) return (uint8_t)(WAYS * d + LEFT);
        if (column + d < cells->columns && !covered[d]) return (uint8_t)(WAYS * d + RIGHT);
    }
    return FOUND; /* a way of no cells */
}

static int is_any_covered(const etd_cells *cells, const uint8_t *row)
{
    return cells->kernels->extremes8(row, 0, cells->columns, cells->stride) != 0;
}

static void note_ways_out(const etd_overlay *overlay, const etd_cells *cells)
{
    for (int32_t row = 0; overlay->covered_count > 0 && row < cells->rows; row++) {
        uint8_t *covered = overlay->covered + row * cells->stride;
        if (!is_any_covered(cells, covered)) continue;
        for (int32_t x = 0; x < cells->columns; x++)
            if (covered[x]) covered[x] = way_out(overlay, cells, x, row);
    }
}

/* Draws the steady cells in the cells' line. Returns whether any is steady or busy. */
static int look(etd_overlay *overlay, const etd_cells *cells, const etd_grower *grower,
                const etd_image *image)
{
    const uint16_t least = least_stroke_level(cells, RANGE_SHARE),
                   least_known = least_stroke_level(cells, RANGE_SHARE / KNOWN_PART);
    uint16_t *found = cells->row[1], *faint = cells->row[2];
    int any = 0;
    memset(cells->line, 0, (size_t)(cells->rows * cells->stride) * sizeof *cells->line);
    for (int32_t row = 0; row < cells->rows; row++) {
        etd_overlay_cell *cell = overlay->cells + row * cells->stride;
        find_strokes(cells, grower->words, image, row, least, found);
        const uint8_t *covered = overlay->covered + row * cells->stride;
        if (overlay->covered_count > 0 && is_any_covered(cells, covered)) {
            find_strokes(cells, grower->words, image, row, least_known, faint);
            for (int32_t x = 0; x < cells->columns; x++)
                found[x] |= covered[x] && cell[x].steady ? faint[x] & cell[x].strokes : 0;
        }
        int in_row = 0;
        for (int32_t x = 0; x < cells->columns; x++) in_row |= found[x] | cell[x].strokes | cell[x].steady;
        if (!in_row) continue;
        for (int32_t x = 0; x < cells->columns; x++) {
            if (!(found[x] | cell[x].strokes | cell[x].steady)) continue;
            compare(cell + x, found[x]);
            any |= cell[x].steady | cell[x].busy;
        }
        draw_steady(cell, cells->columns, cells->line + row * cells->stride);
    }
    return any;
}

static void cover(etd_overlay *overlay, const etd_cells *cells, const etd_grower *grower,
                  const etd_image *image)
{
    learner l = {overlay, cells, image};
    const etd_image map = {cells->line, cells->columns, cells->rows,
                           (ptrdiff_t)cells->stride * (ptrdiff_t)sizeof *cells->line, ETD_U16};
    const etd_growth growth = {
        &map, {0, 0, cells->columns, cells->rows}, {-ETD_NEVER, 1}, -1, -1, cover_if_overlay, &l};
    memset(overlay->covered, FREE, (size_t)(cells->rows * cells->stride));
    etd_grow(grower, &growth);
    for (int32_t row = 0; row < cells->rows; row++) {
        const etd_overlay_cell *cell = overlay->cells + row * cells->stride;
        uint8_t *covered = overlay->covered + row * cells->stride;
        if (memchr(covered, FOUND, (size_t)cells->columns)) {
            cover_digits(cell, covered, 0, cells->columns, 1);
            cover_digits(cell, covered, cells->columns - 1, -1, -1);
        }
        if (row < EDGE_CELLS || row >= cells->rows - EDGE_CELLS)
            cover_data_row(cell, covered, cells->columns);
    }
    overlay->covered_count = add_margin(overlay->covered, cells);
    note_ways_out(overlay, cells);
}

void etd_overlay_learn(etd_overlay *overlay, const etd_cells *cells, const etd_grower *grower,
                       const etd_image *image)
{
    if (cells->age == 1) {
        memset(overlay->cells, 0, (size_t)(cells->rows * cells->stride) * sizeof *overlay->cells);
        overlay->frames = overlay->covered_count = 0;
    }
    if (++overlay->frames == FIRST_LOOKS + LOOK_EVERY) overlay->frames = FIRST_LOOKS;
    if (overlay->frames > FIRST_LOOKS) return;
    if (look(overlay, cells, grower, image))
        cover(overlay, cells, grower, image);
    else
        overlay->covered_count = 0;
}

void etd_overlay_erase(const etd_overlay *overlay, const etd_cells *cells, uint16_t *const maps[], int count)
{
    const int32_t steps[WAYS] = {cells->stride, -cells->stride, -1, 1};
    uint32_t word;
    for (int32_t row = 0; overlay->covered_count > 0 && row < cells->rows; row++) {
        for (int32_t first = 0; first < cells->columns; first += 32) {
            const int32_t at = row * cells->stride + first;
            cells->kernels->mark8(&word, overlay->covered + at, etd_min(cells->columns - first, 32), FREE, 0);
            for (; word; word &= word - 1) {
                const int32_t to = at + etd_lowest_bit(word);
                const int32_t from = to + overlay->covered[to] / WAYS * steps[overlay->covered[to] % WAYS];
                for (int i = 0; i < count; i++) maps[i][to] = maps[i][from];
            }
        }
    }
}
