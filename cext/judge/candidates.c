/* From the network's verdicts to one box for each target. The numbers are empirical. */
#include <math.h>

#include "judge.h"

#define FRAGMENT                                                                                             \
    2.5f /* a region this many times smaller than the network's box is only a part of the target */
/* How far the smaller of two boxes may lie outside the larger and be a part of it. */
#define PART_SHARE 0.7f
#define PART_PX 1.5f
#define HOST_SHARE 0.5f /* of a peak's score, at which the region that it lies on stands for both */

static float side_in_samples(float log_side)
{
    return etd_clampf(expf(log_side), 1, ETD_PLANE_SIDE);
}

/* A region keeps its own outline, which is the more exact. */
etj_candidate etj_box_of(const etd_proposal *p, const etj_verdict *verdict, float score)
{
    const float step_px = (float)(1 << etj_level_for(p->w, p->h));
    float x = p->x + verdict->x * step_px, w = side_in_samples(verdict->log_w) * step_px;
    float y = p->y + verdict->y * step_px, h = side_in_samples(verdict->log_h) * step_px;
    if (p->saliency > 0 && etd_maxf(w, h) < FRAGMENT * etd_maxf(p->w, p->h))
        x = p->x, y = p->y, w = p->w, h = p->h;
    return (etj_candidate){.box = {x - w / 2, y - h / 2, x + w / 2, y + h / 2, score},
                           .is_region = p->saliency >= ETD_LEAST_SCORE};
}

static int spans_join(float a1, float a2, float b1, float b2)
{
    const float a = (a2 - a1) / 2, b = (b2 - b1) / 2;
    return fabsf((a1 + a2) / 2 - (b1 + b2) / 2) < etd_maxf(a, b) + etd_minf(a, b) * PART_SHARE + PART_PX;
}

/* Two of the detector's regions stay two. */
static int is_rival(const etj_candidate *c, const etj_candidate *other)
{
    const etj_box *a = &c->box, *b = &other->box;
    return !other->is_dropped && !(c->is_region && other->is_region) &&
           spans_join(a->x1, a->x2, b->x1, b->x2) && spans_join(a->y1, a->y2, b->y1, b->y2);
}

static void sort_best_first(etj_candidate *candidates, int32_t count)
{
    for (int32_t i = 1; i < count; i++) {
        const etj_candidate c = candidates[i];
        int32_t j = i;
        for (; j > 0 && candidates[j - 1].box.score < c.box.score; j--) candidates[j] = candidates[j - 1];
        candidates[j] = c;
    }
}

/* The best of the weaker candidates that can stand for this one, or NULL. */
static etj_candidate *host_of(etj_candidate *c, const etj_candidate *end)
{
    for (etj_candidate *other = c + 1; other < end; other++)
        if (other->is_region && is_rival(c, other) && other->box.score > HOST_SHARE * c->box.score)
            return other;
    return NULL;
}

int32_t etj_distinct(etj_candidate *candidates, int32_t count, etj_box *boxes)
{
    const etj_candidate *end = candidates + count;
    int32_t kept = 0;
    sort_best_first(candidates, count);
    for (etj_candidate *c = candidates; c < end; c++) {
        if (c->is_dropped) continue;
        etj_candidate *host = host_of(c, end);
        if (host) {
            host->box.score = c->box.score;
            continue;
        }
        for (etj_candidate *other = c + 1; other < end; other++) other->is_dropped |= is_rival(c, other);
        boxes[kept++] = c->box;
    }
    return kept;
}
