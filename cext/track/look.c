#include "look.h"

#include <math.h>

#define SIDE ET_LOOK_SIDE
#define MOST_TAPS 3 /* pixels averaged for a sample, on each axis */
/* A patch spans this many of its target's sides, and a margin, so that it holds the outline. Empirical. */
#define SPAN_SIDES 1.5f
#define MARGIN_PX 4.0f
#define LEAST_ENERGY 0.1f   /* of the look's own. A fainter place gains nothing by being normalised */
#define INVERTED_SHARE 0.8f /* an inverted peak counts for this much of an upright one. Empirical */
#define TINY 1e-20f

typedef float patch[SIDE][SIDE];

static float grey_at(const et_view *view, const unsigned char *row, int_least32_t x)
{
    switch (view->format) {
    case ET_GREY8:
        return row[x];
    case ET_GREY16:
        return ((const uint_least16_t *)(const void *)row)[x];
    case ET_COLOUR:
        return 0.25f * (float)(row[3 * x] + 2 * row[3 * x + 1] + row[3 * x + 2]);
    default: {
        const float value = ((const float *)(const void *)row)[x];
        return fabsf(value) < ET_MAX_COORDINATE ? value : 0; /* false for NaN too */
    }
    }
}

/* Lists the pixels of `count` samples from `start` on, repeating the picture's edge. Returns how many each
 * has. */
static int list_taps(float start, float step, int count, int_least32_t length, int_least32_t *pixels)
{
    const int taps = step < MOST_TAPS ? (int)(step + 0.5f) : MOST_TAPS;
    for (int i = 0; i < count * taps; i++) {
        const float at = start + ((float)i + 0.5f) * step / (float)taps;
        pixels[i] = !(at > 0) ? 0 : at < (float)length ? (int_least32_t)at : length - 1;
    }
    return taps;
}

/* A square of samples. The patch that begins `lead` samples into it is centred on x, y. */
static void sample(const et_look *look, const et_view *view, float x, float y, int lead, int count,
                   float *out)
{
    int_least32_t columns[ET_LOOK_WINDOW * MOST_TAPS], rows[ET_LOOK_WINDOW * MOST_TAPS];
    const float before = (float)lead + SIDE / 2;
    const int across = list_taps(x - before * look->step_x, look->step_x, count, view->width, columns);
    const int down = list_taps(y - before * look->step_y, look->step_y, count, view->height, rows);
    const unsigned char *pixels = view->pixels;
    /* Small values keep their precision in sums of squares. */
    const float level =
        grey_at(view, pixels + rows[count * down / 2] * view->stride_bytes, columns[count * across / 2]);
    const float share = 1 / (float)(across * down);
    for (int j = 0; j < count; j++, out += count) {
        for (int i = 0; i < count; i++) out[i] = 0;
        for (int tap = 0; tap < down; tap++) {
            const unsigned char *row = pixels + rows[j * down + tap] * view->stride_bytes;
            for (int k = 0; k < across; k++)
                for (int i = 0; i < count; i++) out[i] += grey_at(view, row, columns[i * across + k]);
        }
        for (int i = 0; i < count; i++) out[i] = share * out[i] - level;
    }
}

static void remove_lines(patch p)
{
    for (int j = 0; j < SIDE; j++) {
        float sum = 0;
        for (int i = 0; i < SIDE; i++) sum += p[j][i];
        for (int i = 0; i < SIDE; i++) p[j][i] -= sum / SIDE;
    }
    for (int i = 0; i < SIDE; i++) {
        float sum = 0;
        for (int j = 0; j < SIDE; j++) sum += p[j][i];
        for (int j = 0; j < SIDE; j++) p[j][i] -= sum / SIDE;
    }
}

static float product(const float *a, const float *b)
{
    float sum = 0;
    for (int i = 0; i < SIDE * SIDE; i++) sum += a[i] * b[i];
    return sum;
}

static float step_for(float side_px, float scale)
{
    const float step = (SPAN_SIDES * side_px + MARGIN_PX) / SIDE;
    return scale * (step > 1 ? step : 1);
}

void et_look_learn(et_look *look, const et_view *view, const et_box *box, float scale, float gain)
{
    static const et_look blank;
    patch seen;
    if (gain == 1) *look = blank;
    look->step_x = (1 - gain) * look->step_x + gain * step_for(box->w, scale);
    look->step_y = (1 - gain) * look->step_y + gain * step_for(box->h, scale);
    sample(look, view, box->x, box->y, 0, SIDE, *seen);
    remove_lines(seen);
    /* When bright and dark have changed places, so does the look: else the two would cancel. */
    const float kept =
        box->w + box->h >= ET_DISTINCT_PX && product(*look->patch, *seen) < 0 ? gain - 1 : 1 - gain;
    for (int j = 0; j < SIDE; j++)
        for (int i = 0; i < SIDE; i++) look->patch[j][i] = kept * look->patch[j][i] + gain * seen[j][i];
}

float et_look_compare(const et_look *look, const et_view *view, float x, float y)
{
    patch seen;
    sample(look, view, x, y, 0, SIDE, *seen);
    remove_lines(seen);
    return product(*look->patch, *seen) /
           (sqrtf(product(*look->patch, *look->patch)) * sqrtf(product(*seen, *seen)) + TINY);
}

/* What each place's patch would hold after remove_lines: its sum of squares, less those of its rows' and its
 * columns' sums over SIDE, plus its total's square over SIDE^2. The inner loops all run along a row. */
static void measure_energy(et_look_room *room)
{
    for (int j = 0; j < ET_LOOK_PLACES + SIDE - 1; j++) {
        float *row_sums = room->sums[j];
        for (int i = 0; i < ET_LOOK_PADDED; i++) row_sums[i] = 0;
        for (int k = 0; k < SIDE; k++)
            for (int i = 0; i < ET_LOOK_PADDED; i++) row_sums[i] += room->window[j][i + k];
    }
    for (int j = 0; j < ET_LOOK_PLACES; j++) {
        float column[ET_LOOK_WINDOW] = {0}, squares[ET_LOOK_WINDOW] = {0};
        float total[ET_LOOK_PADDED] = {0}, energy[ET_LOOK_PADDED] = {0};
        for (int k = 0; k < SIDE; k++) {
            const float *row = room->window[j + k];
            for (int i = 0; i < ET_LOOK_WINDOW; i++) column[i] += row[i], squares[i] += row[i] * row[i];
        }
        for (int i = 0; i < ET_LOOK_WINDOW; i++) squares[i] -= column[i] * column[i] * (1.0f / SIDE);
        for (int k = 0; k < SIDE; k++) {
            const float *row_sums = room->sums[j + k];
            for (int i = 0; i < ET_LOOK_PADDED; i++) {
                energy[i] += squares[i + k] - row_sums[i] * row_sums[i] * (1.0f / SIDE);
                total[i] += row_sums[i];
            }
        }
        for (int i = 0; i < ET_LOOK_PADDED; i++)
            room->energy[j][i] = energy[i] + total[i] * total[i] * (1.0f / (SIDE * SIDE));
    }
}

/* Leaves the normalised correlation in `response`. */
static void correlate(const et_look *look, float own_energy, et_look_room *room)
{
    const float least = LEAST_ENERGY * own_energy + TINY, own = sqrtf(own_energy) + TINY;
    for (int j = 0; j < ET_LOOK_PLACES; j++) {
        float sum[ET_LOOK_PADDED] = {0};
        for (int y = 0; y < SIDE; y++)
            for (int x = 0; x < SIDE; x++)
                for (int i = 0; i < ET_LOOK_PADDED; i++)
                    sum[i] += look->patch[y][x] * room->window[j + y][i + x];
        for (int i = 0; i < ET_LOOK_PADDED; i++) {
            room->energy[j][i] = sqrtf(room->energy[j][i] > least ? room->energy[j][i] : least);
            room->response[j][i] = sum[i] / own / room->energy[j][i];
        }
    }
}

/* The top of a parabola through three values, from the middle one. */
static float between(float before, float peak, float after)
{
    const float bend = 2 * peak - before - after, offset = 0.5f * (after - before) / bend;
    return fabsf(offset) < 1 ? offset : 0;
}

static float worth_of(float correlation)
{
    return correlation > 0 ? correlation : -INVERTED_SHARE * correlation;
}

/* 4 det / trace^2 of the second differences. */
static float roundness_at(const et_look_room *room, int i, int j)
{
    const float *above = room->response[j - 1], *row = room->response[j], *below = room->response[j + 1];
    const float xx = row[i - 1] + row[i + 1] - 2 * row[i], yy = above[i] + below[i] - 2 * row[i];
    const float xy = 0.25f * (below[i + 1] - below[i - 1] - above[i + 1] + above[i - 1]);
    return 4 * (xx * yy - xy * xy) / ((xx + yy) * (xx + yy) + TINY);
}

et_sighting et_look_search(const et_look *look, const et_view *view, float x, float y, float radius,
                           et_look_room *room)
{
    const float own_energy = product(*look->patch, *look->patch);
    int best_i = ET_LOOK_REACH, best_j = ET_LOOK_REACH;
    float best = 0, squares = 0;
    x = (float)(int_least32_t)(x + 0.5f), y = (float)(int_least32_t)(y + 0.5f);
    sample(look, view, x, y, ET_LOOK_REACH, ET_LOOK_WINDOW, *room->window);
    measure_energy(room);
    correlate(look, own_energy, room);
    for (int j = 1; j < ET_LOOK_PLACES - 1; j++) {
        for (int i = 1; i < ET_LOOK_PLACES - 1; i++) {
            const float dx = (float)(i - ET_LOOK_REACH) * look->step_x,
                        dy = (float)(j - ET_LOOK_REACH) * look->step_y;
            const float value = room->response[j][i];
            const float merit = worth_of(value) / (radius * radius + dx * dx + dy * dy);
            squares += value * value;
            if (merit > best) best = merit, best_i = i, best_j = j;
        }
    }
    /* The prior chose the hill, and the picture alone says where its top is. */
    for (int moved = 1; moved;) {
        const float sign = room->response[best_j][best_i] < 0 ? -1 : 1;
        const int from_i = best_i, from_j = best_j;
        for (int j = from_j - 1; j <= from_j + 1; j++)
            for (int i = from_i - 1; i <= from_i + 1; i++)
                if (i > 0 && j > 0 && i < ET_LOOK_PLACES - 1 && j < ET_LOOK_PLACES - 1 &&
                    sign * room->response[j][i] > sign * room->response[best_j][best_i])
                    best_i = i, best_j = j;
        moved = best_i != from_i || best_j != from_j;
    }
    const float *row = room->response[best_j], peak = row[best_i];
    const float right = between(row[best_i - 1], peak, row[best_i + 1]);
    const float down = between(room->response[best_j - 1][best_i], peak, room->response[best_j + 1][best_i]);
    const float dx = ((float)(best_i - ET_LOOK_REACH) + right) * look->step_x;
    const float dy = ((float)(best_j - ET_LOOK_REACH) + down) * look->step_y;
    const et_sighting found = {x + dx,
                               y + dy,
                               worth_of(peak),
                               peak * peak * (ET_LOOK_PLACES - 2) * (ET_LOOK_PLACES - 2) / (squares + TINY),
                               fabsf(peak) * room->energy[best_j][best_i] / (sqrtf(own_energy) + TINY),
                               sqrtf(dx * dx + dy * dy) / radius,
                               roundness_at(room, best_i, best_j)};
    return found;
}
