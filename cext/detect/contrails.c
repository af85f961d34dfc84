/* A high aircraft shows only as the head of its contrail: a bright line in smooth sky, longer than any
 * target, that ends sharply at its brighter end and fades towards the other. Every number here is empirical.
 */
#include <math.h>

#include "detector.h"

#define MOST_SEEDS 4     /* are tried in a frame, best first */
#define STEP_PX 3.0f     /* along the line */
#define SIDE_PX 12.0f    /* from its middle to the sky beside it */
#define SWAY_PX 2        /* by which its middle may stray in a step */
#define LEAST_SHARE 0.2f /* of its height at the seed: there it ends */
#define EVEN_SHARE 0.25f /* by which the sky on its two sides may differ, unlike at a horizon */
#define HEAD_SHARE 0.8f  /* the head reaches from the tip to where the line is this high */
#define FADED_SHARE 0.7f /* which a wire or a pole does not come down to */
#define SKY_RATIO 8.0f   /* of the height to the sky's roughness, that scores a half */
#define HEAD_MARGIN_PX 3

typedef struct {
    const etd_cells *cells;
    const etd_image *image;
} picture;

/* One way along the line from the seed. */
typedef struct {
    etd_point end, last_high;
    float length_px, last_height;
    float sky;     /* the mean roughness beside it */
    int has_ended; /* in open sky */
} arm;

static etd_point ahead(etd_point from, etd_point way, float along, float across)
{
    const etd_point to = {from.x + along * way.x - across * way.y, from.y + along * way.y + across * way.x};
    return to;
}

static int has_room(const picture *p, etd_point at)
{
    const float room = SIDE_PX + SWAY_PX + 2;
    return at.x >= room && at.y >= room && at.x < (float)p->image->width - room &&
           at.y < (float)p->image->height - room;
}

/* The mean of 2 x 2 pixels. */
static float level_at(const picture *p, etd_point at)
{
    const int32_t x = (int32_t)(at.x - 0.5f), y = (int32_t)(at.y - 0.5f);
    const int32_t sum = etd_pixel(p->image, x, y) + etd_pixel(p->image, x + 1, y) +
                        etd_pixel(p->image, x, y + 1) + etd_pixel(p->image, x + 1, y + 1);
    return (float)(sum * p->cells->per_grey) / 4;
}

static float roughness_at(const picture *p, etd_point at)
{
    return p->cells->roughness[(int32_t)at.y / ETD_CELL_PX * p->cells->stride + (int32_t)at.x / ETD_CELL_PX];
}

/* The unit vector through the highest two opposite places on a square round the seed. */
static etd_point way_from(const picture *p, etd_point seed)
{
    const int32_t reach = (int32_t)SIDE_PX;
    etd_point best = {1, 0};
    float highest = -1;
    for (int32_t y = 0; y <= reach; y++) {
        for (int32_t x = -reach; x <= reach; x += y == reach ? 1 : 2 * reach) {
            const etd_point way = {(float)x, (float)y};
            const float level = level_at(p, ahead(seed, way, 1, 0)) + level_at(p, ahead(seed, way, -1, 0));
            if (level > highest) highest = level, best = way;
        }
    }
    const float length = sqrtf(best.x * best.x + best.y * best.y);
    best.x /= length, best.y /= length;
    return best;
}

static etd_point middle_near(const picture *p, etd_point at, etd_point way)
{
    etd_point middle = at;
    for (int32_t across = -SWAY_PX; across <= SWAY_PX; across++) {
        const etd_point other = ahead(at, way, 0, (float)across);
        if (level_at(p, other) > level_at(p, middle)) middle = other;
    }
    return middle;
}

static arm walk(const picture *p, etd_point seed, etd_point way, float height, float most_px)
{
    arm found = {seed, seed, 0, height, 0, 0};
    for (float steps = 1; steps * STEP_PX <= most_px; steps++) {
        const etd_point next = ahead(seed, way, steps * STEP_PX, 0);
        if (!has_room(p, next)) break;
        const etd_point at = middle_near(p, next, way);
        const etd_point left = ahead(at, way, 0, -SIDE_PX), right = ahead(at, way, 0, SIDE_PX);
        if (etd_absf(level_at(p, left) - level_at(p, right)) > EVEN_SHARE * height) break;
        found.last_height = level_at(p, at) - etd_maxf(level_at(p, left), level_at(p, right));
        found.sky += (etd_maxf(roughness_at(p, left), roughness_at(p, right)) - found.sky) / steps;
        found.has_ended = found.last_height < LEAST_SHARE * height;
        if (found.has_ended) break;
        if (found.last_height >= HEAD_SHARE * height) found.last_high = at;
        found.end = at;
        found.length_px = sqrtf((at.x - seed.x) * (at.x - seed.x) + (at.y - seed.y) * (at.y - seed.y));
        if (found.length_px >= SIDE_PX)
            way.x = (at.x - seed.x) / found.length_px, way.y = (at.y - seed.y) / found.length_px;
    }
    return found;
}

static etd_box pixel_at(etd_point at)
{
    return etd_box_at((int32_t)at.x, (int32_t)at.y);
}

/* Returns 0 unless the seed lies on the head of a contrail. */
static int find_head(const etd_detector *detector, const picture *p, const etd_seed *seed, etd_spot *spot)
{
    const float longest_px = (float)detector->config.max_size_px;
    etd_point at = {((float)(seed->cell % p->cells->stride) + 0.5f) * ETD_CELL_PX + 0.5f,
                    ((float)(seed->cell / p->cells->stride) + 0.5f) * ETD_CELL_PX + 0.5f};
    if (!has_room(p, at)) return 0;
    at = middle_near(p, at, way_from(p, at));
    if (!has_room(p, at)) return 0;
    const etd_point way = way_from(p, at), back = {-way.x, -way.y};
    const float sky = level_at(p, ahead(at, way, 0, SIDE_PX)), height = level_at(p, at) - sky;
    if (!(height > 0)) return 0;
    const arm one = walk(p, at, way, height, 2 * longest_px),
              other = walk(p, at, back, height, 2 * longest_px);
    const arm *head = one.length_px < other.length_px ? &one : &other, *tail = head == &one ? &other : &one;
    if (!head->has_ended || head->length_px > longest_px || head->length_px + tail->length_px < longest_px ||
        tail->last_height > FADED_SHARE * height)
        return 0;
    const float ratio = detector->gain * height / (etd_maxf(head->sky, tail->sky) + p->cells->grey_step);
    const etd_box box = etd_widened(etd_union(pixel_at(head->end), pixel_at(head->last_high)), HEAD_MARGIN_PX,
                                    p->image->width, p->image->height);
    const etd_spot found = {.score = ratio / (ratio + SKY_RATIO),
                            .box = box,
                            .x = (float)(box.x1 + box.x2) / 2,
                            .y = (float)(box.y1 + box.y2) / 2,
                            .contrast = height,
                            .background = sky};
    *spot = found;
    return etd_longer_side(box) <= detector->config.max_size_px;
}

int32_t etd_add_contrails(etd_detector *detector, const etd_image *image, int32_t count)
{
    const picture p = {&detector->cells, image};
    for (int32_t i = 0, tried = 0; i < detector->seed_count && tried < MOST_SEEDS; i++) {
        if (detector->seeds[i].dark || count == detector->spot_capacity) continue;
        count += find_head(detector, &p, detector->seeds + i, detector->spots + count);
        tried++;
    }
    return count;
}
