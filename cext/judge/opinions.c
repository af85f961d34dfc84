/* What the network has lately said of each place. The numbers are empirical. */
#include "judge.h"

#define NEAR_PX 4 /* besides half of its size: how far a proposal may lie from the last frame's */
#define GAIN 0.1f /* of one frame in the mean, which starts at 0 */
/* So that one frame cannot settle it. */
#define LEAST_LOGIT (-4)
#define MOST_LOGIT 5

void etj_opinions_move(etj_opinions *opinions, const etj_motion *back)
{
    for (etj_opinion *o = opinions->held; o < opinions->held + opinions->count; o++)
        o->place = etj_place_now(back, o->place);
}

static float nearest_mean(const etj_opinions *opinions, const etd_proposal *p)
{
    const double reach_px = NEAR_PX + etd_maxf(p->w, p->h) / 2;
    double nearest = reach_px * reach_px;
    float mean = 0;
    for (const etj_opinion *o = opinions->held; o < opinions->held + opinions->count; o++) {
        const double dx = p->x - o->place.x, dy = p->y - o->place.y;
        if (dx * dx + dy * dy < nearest) nearest = dx * dx + dy * dy, mean = o->mean_logit;
    }
    return mean;
}

float etj_mean_logit(const etj_opinions *before, etj_opinions *now, const etd_proposal *p, float logit)
{
    float mean = nearest_mean(before, p);
    mean += GAIN * (etd_clampf(logit, LEAST_LOGIT, MOST_LOGIT) - mean);
    if (now->count < ETJ_MOST_OPINIONS) now->held[now->count++] = (etj_opinion){{p->x, p->y}, mean};
    return mean;
}
