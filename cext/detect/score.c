/* How much each spot stands out from what is around it. The weights were fitted on real footage. */
#include <math.h>

#include "detector.h"

/* A clear spot. Shares are of its contrast. */
#define SHARP_SHARE 0.4f   /* it loses this much within one cell, */
#define SMOOTH_SHARE 0.15f /* and the cells near it are no rougher than this, */
#define ROUGH_PART 0.2f    /* but for this part of them */
#define SKIRT_SHARE 0.3f   /* a cell next to it that is rougher belongs to something else */
#define CLEAR_RATIO 1.8f   /* what it scores at least: enough to keep a track, whatever lies further out */

#define NEAR_CELLS 2
#define FAR_CELLS 12
#define FAR_CHANGE_CELLS 8
#define LEAST_SIDE_CELLS 12 /* a side that the frame's edge cuts to fewer tells nothing */
#define NOISE_SHARE 0.7f    /* of the quietest roughness: that much is noise, not clutter */
#define SMALLEST_PX 6       /* being smaller earns no more */
#define HALF_SCORE_RATIO 2.5f

/* Against clutter. */
#define LEAST_STEPS 0.75f    /* of grey, added to each measure of clutter: rounding hides that much */
#define LEAST_SHARE 0.01f    /* of the contrast, added too, so that a flat ground gives a finite ratio */
#define CLUTTER_WEIGHT 0.58f /* on a small, sharp spot's contrast over clutter */
/* A clear spot's ratio for each time that its contrast holds the sky's roughness. */
#define CLEAR_PER_SKY 0.2f

/* Against noise. Roughness is the range of 16 smoothed pixels, about 3.5 of their standard deviations. So of
 * the 20,000 cells in a frame, the highest reaches some 1.1 times the roughness, and a few reach 1.3. */
#define NOISE_PEAK 1.1f
#define RATIO_PER_ROUGHNESS 4.0f /* above that: 1.7 times the roughness, or 6 deviations, scores a half */
#define NOISE_STEPS 2.0f  /* of grey, added to the roughness: a codec smooths noise, but not its peaks */
#define EVEN_RATIO 1.2f   /* of the roughness around to the quietest: up to here all is noise, */
#define UNEVEN_RATIO 1.4f /* and from here none is taken to be */

/* For change. */
#define CHANGE_STEPS 0.5f  /* of grey, */
#define CHANGE_SHARE 0.03f /* and of the contrast: less change is flicker */
/* A spot gains nothing until it has changed 1.4 times as much as those around. */
#define CHANGE_WEIGHT 0.7f
#define MOST_FOR_CHANGE 2.0f

#define EDGE_PENALTY 5.0f /* a region cut by the frame's edge is usually the end of something larger */
/* The most for a spot wholly within the border: it may go on with a track, but starts none. */
#define BORDER_SCORE 0.49f
#define MAST_SCORE 0.6f /* at most, on top of a stem: under the presets' still_score, so it must move */

/* What a map holds around a spot, leaving out the spot and the cells that touch it. */
typedef struct {
    float near; /* the highest value close by */
    float far;  /* the root mean square further out, */
    float open; /* and that on the smoothest of the four sides */
} surroundings;

static uint16_t highest_in(const etd_cells *cells, const uint16_t *map, etd_box box)
{
    int32_t highest = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        for (int32_t x = box.x1; x < box.x2; x++) highest = etd_max(highest, map[y * cells->stride + x]);
    }
    return (uint16_t)highest;
}

static uint64_t energy_in(const etd_cells *cells, const uint16_t *map, etd_box box, uint16_t ceiling)
{
    uint64_t energy = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        const uint16_t *row = map + y * cells->stride;
        for (int32_t x = box.x1; x < box.x2; x++) {
            const uint32_t value = row[x] < ceiling ? row[x] : ceiling;
            energy += value * value;
        }
    }
    return energy;
}

/* What lies in `outer` above, below, left and right of `inner`. */
static void split_ring(etd_box inner, etd_box outer, etd_box sides[4])
{
    sides[0] = (etd_box){outer.x1, outer.y1, outer.x2, inner.y1};
    sides[1] = (etd_box){outer.x1, inner.y2, outer.x2, outer.y2};
    sides[2] = (etd_box){outer.x1, inner.y1, inner.x1, inner.y2};
    sides[3] = (etd_box){inner.x2, inner.y1, outer.x2, inner.y2};
}

/* No value counts for more than `ceiling`, so that one hot thing does not blind a whole neighbourhood. */
static surroundings look_around(const etd_cells *cells, const uint16_t *map, etd_box under, int32_t far_cells,
                                uint16_t ceiling)
{
    const etd_box skirt = etd_cells_around(cells, under, 1),
                  reach = etd_cells_around(cells, under, far_cells);
    etd_box near[4], far[4];
    split_ring(skirt, etd_cells_around(cells, under, NEAR_CELLS), near);
    split_ring(skirt, reach, far);
    float highest = 0, energy = 0, least_mean = ETD_NEVER;
    for (int i = 0; i < 4; i++) {
        const float side = (float)energy_in(cells, map, far[i], ceiling);
        highest = etd_maxf(highest, highest_in(cells, map, near[i]));
        energy += side;
        if (etd_area(far[i]) >= LEAST_SIDE_CELLS)
            least_mean = etd_minf(least_mean, side / (float)etd_area(far[i]));
    }
    const float mean = energy / (float)etd_max(etd_area(reach) - etd_area(skirt), 1);
    return (surroundings){etd_minf(highest, ceiling), sqrtf(mean), sqrtf(etd_minf(least_mean, mean))};
}

static float quietest_in(const etd_cells *cells, etd_box box)
{
    float quietest = ETD_NEVER;
    for (int32_t y = box.y1; y < box.y2; y += ETD_BLOCK_CELLS) {
        for (int32_t x = box.x1; x < box.x2; x += ETD_BLOCK_CELLS) {
            quietest = etd_minf(quietest, etd_clutter_at(cells, x, y));
        }
    }
    return etd_maxf(quietest - cells->grey_step, 0);
}

static int is_under_solid_spot(const etd_detector *detector, int32_t cell)
{
    const int32_t owner = detector->owners[cell];
    return owner && detector->spots[owner - 1].solid && detector->spots[owner - 1].score > 0;
}

/* A large target is sharp at both ends, and a wisp of cloud at one at most. */
static uint16_t steepest_of(const etd_cells *cells, etd_box box)
{
    const etd_box under = etd_cells_under(box);
    if (etd_longer_side(box) <= ETD_SMALL_PX) return highest_in(cells, cells->roughness, under);
    const int32_t end_cells = etd_longer_side(under) / 3 + 1;
    etd_box first = under, last = under;
    if (under.x2 - under.x1 >= under.y2 - under.y1)
        first.x2 = under.x1 + end_cells, last.x1 = under.x2 - end_cells;
    else
        first.y2 = under.y1 + end_cells, last.y1 = under.y2 - end_cells;
    return (uint16_t)etd_min(highest_in(cells, cells->roughness, first),
                             highest_in(cells, cells->roughness, last));
}

/* Other solid spots do not count as rough, so that every bird of a flock can be clear. */
static void judge_clearness(const etd_detector *detector, etd_spot *spot)
{
    const etd_cells *cells = &detector->cells;
    const etd_box under = etd_cells_under(spot->box), near = etd_cells_around(cells, under, NEAR_CELLS);
    const int32_t limit = (int32_t)(SMOOTH_SHARE * spot->contrast);
    int32_t smooth = 0, rough = 0, sum = 0;
    for (int32_t y = near.y1; y < near.y2; y++) {
        for (int32_t x = near.x1; x < near.x2; x++) {
            const int32_t cell = y * cells->stride + x;
            if (etd_holds(under, x, y)) {
                x = under.x2 - 1;
            } else if (cells->roughness[cell] <= limit) {
                smooth++;
                sum += cells->roughness[cell];
            } else {
                rough += !is_under_solid_spot(detector, cell);
            }
        }
    }
    spot->steepest = steepest_of(cells, spot->box);
    spot->sky = (uint16_t)(sum / etd_max(smooth, 1));
    spot->clear =
        spot->steepest >= SHARP_SHARE * spot->contrast && (float)rough < ROUGH_PART * (float)(smooth + rough);
}

/* A clear spot is a target, so it is not clutter to its neighbours. */
static void erase(const etd_cells *cells, const etd_spot *spot)
{
    const etd_box under = etd_cells_under(spot->box), skirt = etd_cells_around(cells, under, 1);
    for (int32_t y = skirt.y1; y < skirt.y2; y++) {
        uint16_t *row = cells->roughness + y * cells->stride;
        for (int32_t x = skirt.x1; x < skirt.x2; x++) {
            const int own = etd_holds(under, x, y) || row[x] < SKIRT_SHARE * spot->contrast;
            if (own && row[x] > spot->sky) row[x] = spot->sky;
        }
    }
}

/* Contrast over clutter, the geometric mean of near and far. The open side has half the say in what is far,
 * so that a horizon or a mast costs less than clutter all round. Small and sharp spots count for more. */
static float against_clutter(const etd_cells *cells, const etd_spot *spot, surroundings rough, float quietest)
{
    const float noise = NOISE_SHARE * quietest,
                least = LEAST_STEPS * cells->grey_step + LEAST_SHARE * spot->contrast;
    const float far =
        sqrtf((etd_maxf(rough.far - noise, 0) + least) * (etd_maxf(rough.open - noise, 0) + least));
    const float clutter = sqrtf((etd_maxf(rough.near - noise, 0) + least) * far);
    const float sharpness = etd_minf(spot->steepest / spot->contrast, 1);
    const float smallness = SMALLEST_PX / (float)etd_max(etd_longer_side(spot->box), SMALLEST_PX);
    const float for_size = sqrtf(sqrtf(smallness * sqrtf(smallness))); /* the power 3/8 */
    return CLUTTER_WEIGHT * spot->contrast / clutter * sharpness * for_size;
}

/* Where all around is equally rough, that is noise. Its peaks have a limit, which cannot be said of clutter,
 * so a spot not much higher is already certain. */
static float against_noise(const etd_cells *cells, float contrast, surroundings rough, float quietest)
{
    const float unevenness = quietest > 0 ? rough.far / quietest : rough.far > 0 ? UNEVEN_RATIO : 0;
    const float evenness = etd_clampf((UNEVEN_RATIO - unevenness) / (UNEVEN_RATIO - EVEN_RATIO), 0, 1);
    return evenness * RATIO_PER_ROUGHNESS *
           (contrast / (rough.far + NOISE_STEPS * cells->grey_step) - NOISE_PEAK);
}

/* A spot that was not there a moment ago, among things that were, counts for more. When the camera turns,
 * everything changes and nothing gains. */
static float for_change(const etd_cells *cells, const etd_spot *spot, etd_box under)
{
    const uint16_t *change = etd_cells_change(cells, spot->dark);
    const uint16_t own = highest_in(cells, change, under);
    const float least = CHANGE_STEPS * cells->grey_step + CHANGE_SHARE * spot->contrast;
    if (own <= least) return 1;
    const surroundings others = look_around(cells, change, under, FAR_CHANGE_CELLS, own);
    return etd_clampf(CHANGE_WEIGHT * own / sqrtf((others.near + least) * (others.far + least)), 1,
                      MOST_FOR_CHANGE);
}

static int is_in_border(const etd_detector *detector, etd_box box)
{
    const int32_t width = detector->config.width, height = detector->config.height;
    const int32_t band = detector->cells.age > 1 ? ETD_BORDER_PX : 0;
    return box.x2 <= band || box.y2 <= band || box.x1 >= width - band || box.y1 >= height - band;
}

static float score_of(const etd_detector *detector, const etd_image *image, const etd_spot *spot)
{
    const etd_cells *cells = &detector->cells;
    const etd_box under = etd_cells_under(spot->box);
    const surroundings rough =
        look_around(cells, cells->roughness, under, FAR_CELLS, (uint16_t)spot->contrast);
    const float quietest = quietest_in(cells, etd_cells_around(cells, under, FAR_CELLS));
    float ratio = against_clutter(cells, spot, rough, quietest);
    if (spot->clear) {
        ratio = etd_maxf(
            ratio, etd_minf(CLEAR_RATIO, CLEAR_PER_SKY * spot->contrast / (spot->sky + cells->grey_step)));
    }
    const float contrast = etd_minf(detector->gain, ETD_MOST_GAIN_IN_NOISE) * spot->contrast;
    ratio = etd_maxf(detector->gain * ratio, against_noise(cells, contrast, rough, quietest));
    ratio *= for_change(cells, spot, under);
    const etd_box inside = {1, 1, image->width - 1, image->height - 1};
    const int in_border = is_in_border(detector, spot->box);
    if (in_border || !etd_encloses(inside, spot->box)) ratio /= EDGE_PENALTY;
    const float score = ratio / (ratio + HALF_SCORE_RATIO);
    if (in_border) return etd_minf(score, BORDER_SCORE);
    return score > MAST_SCORE && etd_has_stem(cells, image, spot) ? MAST_SCORE : score;
}

void etd_score_spots(etd_detector *detector, const etd_image *image, int32_t count)
{
    etd_spot *spots = detector->spots;
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].score > 0) judge_clearness(detector, spots + i);
    }
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].clear) erase(&detector->cells, spots + i);
    }
    etd_cells_measure_change(&detector->cells);
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].score > 0) spots[i].score = score_of(detector, image, spots + i);
    }
}
