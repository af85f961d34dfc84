/* Which of a frame's proposals are worth the network's time. The numbers are empirical. */
#include "judge.h"

#define FIRST_JUDGED 64 /* in a first frame or a single picture */
#define IN_TURNS 6      /* of those judged, this many are taken in turns from the weaker ones, */
#define TURNS 10        /* and each of those has its turn within this many frames */
#define PLAIN_SALIENCY 0.6f
#define NEAR_PX 6      /* besides its size: how far from its last place a known target is sought */
#define FADING 0.9f    /* of a known target's score each frame, */
#define FORGOTTEN 0.3f /* and where it ends */

void etj_attention_move(etj_attention *a, const etj_motion *back)
{
    for (int32_t k = 0; k < a->known_count; k++) a->known[k].place = etj_place_now(back, a->known[k].place);
}

static int is_urgent(const etj_attention *a, const etd_proposal *p)
{
    for (const etj_known *known = a->known; known < a->known + a->known_count; known++) {
        const double dx = p->x - known->place.x, dy = p->y - known->place.y;
        if (dx * dx + dy * dy < known->reach_px * known->reach_px) return 1;
    }
    return p->saliency >= PLAIN_SALIENCY;
}

static void swap(etd_proposal *a, etd_proposal *b)
{
    const etd_proposal was = *a;
    *a = *b, *b = was;
}

/* Both kinds stay in their order. Returns how many are urgent. */
static int32_t urgent_first(const etj_attention *a, const etd_proposal *in, int32_t count, etd_proposal *out)
{
    int32_t urgent = 0, others = count;
    for (int32_t i = 0; i < count; i++) out[is_urgent(a, &in[i]) ? urgent++ : --others] = in[i];
    for (int32_t i = urgent, j = count - 1; i < j; i++, j--) swap(&out[i], &out[j]);
    return urgent;
}

int32_t etj_choose(etj_attention *a, const etd_proposal *proposals, int32_t count, int is_first,
                   etd_proposal *chosen, int32_t *judged)
{
    const int32_t urgent = urgent_first(a, proposals, count, chosen);
    int32_t kept = etd_max(urgent, is_first ? FIRST_JUDGED : ETJ_JUDGED - IN_TURNS);
    if (count - kept <= IN_TURNS) return *judged = count;
    a->turn = (a->turn + IN_TURNS) % etd_min(count - kept, IN_TURNS * TURNS);
    const int32_t due = kept + a->turn;
    for (int32_t i = due; i < etd_min(due + IN_TURNS, count); i++) swap(&chosen[kept++], &chosen[i]);
    *judged = kept;
    for (int32_t i = kept; !is_first && i < count; i++)
        if (chosen[i].saliency >= ETD_LEAST_SCORE) chosen[kept++] = chosen[i];
    return kept;
}

void etj_remember(etj_attention *a, const etj_box *boxes, int32_t count)
{
    const etj_attention before = *a;
    a->known_count = 0;
    for (const etj_box *b = boxes; b < boxes + etd_min(count, ETJ_MOST_KNOWN); b++)
        a->known[a->known_count++] = (etj_known){{(b->x1 + b->x2) / 2, (b->y1 + b->y2) / 2},
                                                 etd_maxf(b->x2 - b->x1, b->y2 - b->y1) / 2 + NEAR_PX,
                                                 b->score};
    for (int32_t k = 0; k < before.known_count && a->known_count < ETJ_MOST_KNOWN; k++) {
        etj_known known = before.known[k];
        known.score *= FADING;
        if (known.score > FORGOTTEN) a->known[a->known_count++] = known;
    }
}
