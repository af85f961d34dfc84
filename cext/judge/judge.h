/* What goes before and after the built-in networks, which the caller runs. For each frame:
 *
 *     etj_attention_move, etj_opinions_move           follow the camera
 *     etj_choose                                      which of etd_propose's proposals to judge
 *     etj_patch_views, etd_cut_patch                  what the network sees of each
 *     etj_score_in_video, etj_box_of, etj_distinct    its verdicts as boxes
 *     etj_remember
 *
 * life.h does the same for the network that names a track's class. Needs logf and expf. */
#ifndef ETJ_JUDGE_H
#define ETJ_JUDGE_H

#include "common.h"
#include "proposals.h"

#define ETJ_EARLIER 3                /* planes of a patch that come from earlier frames, */
#define ETJ_PLANES (ETJ_EARLIER + 2) /* between the place now and a wider view of it */
#define ETJ_JUDGED 22                /* a frame; more only if more are plain or known targets */
#define ETJ_MOST_KNOWN 32
#define ETJ_MOST_OPINIONS 128

/* A place z of the newest frame, as a complex number, was at turn * z + offset in an earlier one. */
typedef struct {
    double turn_x, turn_y, offset_x, offset_y;
} etj_motion;

typedef struct {
    double x, y;
} etj_place;

static inline etj_place etj_place_then(const etj_motion *m, double x, double y)
{
    return (etj_place){m->turn_x * x - m->turn_y * y + m->offset_x,
                       m->turn_y * x + m->turn_x * y + m->offset_y};
}

static inline etj_place etj_place_now(const etj_motion *m, etj_place then)
{
    const double x = then.x - m->offset_x, y = then.y - m->offset_y;
    const double squared = m->turn_x * m->turn_x + m->turn_y * m->turn_y;
    return (etj_place){(m->turn_x * x + m->turn_y * y) / squared, (m->turn_x * y - m->turn_y * x) / squared};
}

/* The members of the next three are all floats, so that a list is an array of numbers. */
typedef struct {
    float x, y, level; /* as in etd_view */
} etj_view;

/* The network's output. All zero for no opinion. */
typedef struct {
    float logit;              /* of a target */
    float x, y, log_w, log_h; /* in samples, from the patch's middle */
} etj_verdict;

typedef struct {
    float x1, y1, x2, y2, score;
} etj_box;

/* views.c */
int32_t etj_level_for(float w, float h); /* at which such a target fills under half of its patch */
void etj_patch_views(const etd_proposal *proposal, const etj_motion earlier[ETJ_EARLIER],
                     etj_view views[ETJ_PLANES]);
int etj_is_on_new_ground(const etd_proposal *proposal, const etj_motion *oldest, int32_t width,
                         int32_t height);

/* attention.c. All zero is the state at the start. */
typedef struct {
    etj_place place;
    float reach_px, score;
} etj_known;

typedef struct {
    etj_known known[ETJ_MOST_KNOWN]; /* the targets of the latest frames, newest first */
    int32_t known_count, turn;
} etj_attention;

void etj_attention_move(etj_attention *attention, const etj_motion *back);
/* `chosen` has room for `count`. It gets `judged` proposals for the network, and then, except in a first
 * frame, the regions that there is no time for. Returns the number of both. */
int32_t etj_choose(etj_attention *attention, const etd_proposal *proposals, int32_t count, int is_first,
                   etd_proposal *chosen, int32_t *judged);
void etj_remember(etj_attention *attention, const etj_box *best_first, int32_t count);

/* opinions.c. Each frame reads those `before` it, and adds to its own, which start empty. */
typedef struct {
    etj_place place;
    float mean_logit;
} etj_opinion;

typedef struct {
    etj_opinion held[ETJ_MOST_OPINIONS];
    int32_t count;
} etj_opinions;

void etj_opinions_move(etj_opinions *opinions, const etj_motion *back);
float etj_mean_logit(const etj_opinions *before, etj_opinions *now, const etd_proposal *proposal,
                     float logit);

/* scoring.c. A logit under `veto_logit` overrules any saliency. */
float etj_score_in_video(const etj_opinions *before, etj_opinions *now, const etd_proposal *proposal,
                         float logit, float veto_logit, int on_new_ground);
/* `contrast` is the proposal's with what lies round it, as a share of the picture's range. */
float etj_score_in_picture(float saliency, float logit, float veto_logit, float contrast);

/* candidates.c */
typedef struct {
    etj_box box;
    int is_region, is_dropped;
} etj_candidate;

etj_candidate etj_box_of(const etd_proposal *proposal, const etj_verdict *verdict, float score);
/* Writes one box for each target, and returns their count. Spoils `candidates`. */
int32_t etj_distinct(etj_candidate *candidates, int32_t count, etj_box *boxes);

#endif
