/* The record of where a track was, and of its outline. */
#include "life.h"

#include <math.h>

#define MOST_REGIONS 64     /* the best, among which a track's own is sought, */
#define REGION_MARGIN_PX 1  /* and how far outside it the track's centre may lie */
#define SALIENCY 2          /* in an outline */
#define FIRST_SALIENCY 0.5f /* of a track that has lain in no region yet */

void etj_life_move(etj_life *life, const etj_motion *back)
{
    life->carried = etj_place_now(back, life->carried);
}

static float saliency_at(float x, float y, const etj_box *regions, int32_t count, float otherwise)
{
    for (int32_t k = 0; k < count && k < MOST_REGIONS; k++) {
        const etj_box *r = &regions[k];
        if (x > r->x1 - REGION_MARGIN_PX && x < r->x2 + REGION_MARGIN_PX && y > r->y1 - REGION_MARGIN_PX &&
            y < r->y2 + REGION_MARGIN_PX)
            return r->score;
    }
    return otherwise;
}

void etj_life_add(etj_life *life, int64_t frame, double time_s, float x, float y, float w, float h,
                  const etj_box *regions, int32_t count)
{
    etj_step step = {frame, time_s, {0, 0}, x, y, {log1pf(w), log1pf(h), FIRST_SALIENCY}};
    if (life->step_count > 0) {
        const etj_step *last = etj_step_back(life, 0);
        step.way = (etj_place){last->way.x + x - life->carried.x, last->way.y + y - life->carried.y};
        step.outline[SALIENCY] = last->outline[SALIENCY];
    }
    step.outline[SALIENCY] = saliency_at(x, y, regions, count, step.outline[SALIENCY]);
    life->steps[life->step_count++ % ETJ_KEPT_FRAMES] = step;
    life->carried = (etj_place){x, y};
    life->w = w, life->h = h;
}

etj_view etj_life_view(const etj_life *life, int64_t frame)
{
    int32_t back = 0;
    while (back < etj_kept_steps(life) && etj_step_back(life, back)->frame > frame) back++;
    const etj_step *step = etj_step_back(life, back);
    return (etj_view){step->x, step->y, (float)etj_level_for(life->w, life->h)};
}
