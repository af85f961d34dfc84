/* What the tracker's files share. Nothing here is public. */
#ifndef ET_STATE_H
#define ET_STATE_H

#include <math.h>

#include "assign.h"
#include "et_track.h"
#include "fit.h"
#include "grid.h"
#include "pool.h"

#define ET_PI 3.14159265f
#define ET_PAIRS_RESERVED 8 /* for each track of the capacity; fewer tracks may each use more */

typedef struct {
    float x, y, w, h; /* centre and sides */
} et_box;

typedef struct {
    et_box box;
    float score;    /* 0 to 1 */
    float offset_s; /* from the frame's time */
    et_index row, class_id;
    int_least16_t sharers; /* confirmed tracks that lie in it */
    int_least16_t spent;   /* it may not start a track */
    int_least16_t claim;   /* of the tracks on it; set only by odds.c */
} et_plot;

typedef struct {
    et_box box; /* predicted, until the commit; then as reported */
    float gate_x, gate_y;
    float variance; /* of one measurement */
    float since_s;  /* from the fit's centre to the frame's time */
    et_fit fit;
    float w, h;
    float lag_x, lag_y; /* mean of the last errors: noise cancels in it, a manoeuvre does not */
    float scatter;      /* mean of the last squared errors */
    float score;
    float region;  /* while merged: the diagonal of the region that it shares */
    et_index plot; /* in this frame, or ET_NONE */
    et_index class_id, number, state, hits, misses;
    float held; /* how much of its time in merged regions it has used */
    int_least64_t id;
    /* Evidence, until confirmed. */
    uint_least32_t history; /* a bit for each frame, set on a miss, the newest lowest */
    float mean_score, start_x, start_y, first_area, chance;
    float evidence, crowd; /* odds.c: log odds of being a target, and stray plots a scan round it */
} et_target;

/* Where and how often new tracks came to nothing. */
typedef struct {
    float per_frame, x1, y1, x2, y2;
} et_clutter;

enum { ET_IDLE, ET_PREDICTED, ET_SCORED, ET_ASSIGNED };

struct et_tracker {
    et_tracker_config config;
    float step_s, fading, bearing_variance; /* derived from the config */
    et_tracker_counters counters;

    int stage, has_time, has_offsets, none_coasting;
    et_moment now;
    float period_s; /* learned */
    float scores_seen, scores_outside, scores_large;
    et_clutter clutter;

    et_target *targets; /* oldest first */
    et_plot *plots;     /* in input order */
    et_track_end *ends;
    et_index target_count, plot_count, end_count, ends_told;
    int_least64_t last_id;

    et_pool pool;
    et_grid grid;
    et_matching matching;
};

static inline float et_min(float a, float b)
{
    return a < b ? a : b;
}
static inline float et_max(float a, float b)
{
    return a > b ? a : b;
}
static inline float et_square(float a)
{
    return a * a;
}

/* How far two intervals overlap; negative when they are apart. */
static inline float et_overlap(float centre_a, float side_a, float centre_b, float side_b)
{
    return et_min(0.5f * (side_a + side_b) - fabsf(centre_a - centre_b), et_min(side_a, side_b));
}

/* The clear space between two boxes; negative when they overlap. */
static inline float et_gap(const et_box *a, const et_box *b)
{
    return -et_min(et_overlap(a->x, a->w, b->x, b->w), et_overlap(a->y, a->h, b->y, b->h));
}

static inline int et_uses_odds(const et_tracker *t)
{
    return t->config.detection_chance > 0;
}

static inline int et_classes_agree(const et_target *target, const et_plot *plot)
{
    return target->class_id == plot->class_id || target->class_id < 0 || plot->class_id < 0;
}

static inline int et_detections_valid(const et_detections *in)
{
    return in->count == 0 || (in->count > 0 && in->rows && in->columns >= 2 && in->columns <= 6);
}

/* intake.c */
int et_box_from_corners(const float corners[4], et_box *box);
void et_take_detections(et_tracker *t, const et_detections *detections);
/* motion.c */
void et_motion_start(const et_tracker *t, et_target *target, const et_plot *plot);
void et_motion_predict(et_tracker *t, float dt_s);
void et_motion_gate(const et_tracker *t, const et_target *target, float since_s, float *gate_x,
                    float *gate_y);
void et_motion_measure(const et_tracker *t, et_target *target, const et_plot *plot);
void et_motion_follow_crowd(et_tracker *t);
void et_motion_hold(const et_tracker *t, et_target *target, const et_plot *region);
/* pairs.c */
float et_usual_gate(const et_tracker *t);
/* merge.c */
void et_find_merges(et_tracker *t);
void et_keep_clear(et_tracker *t);
/* evidence.c */
void et_watch_clutter(et_tracker *t);
void et_note_hit(const et_tracker *t, et_target *target, const et_plot *plot);
int et_is_proven(const et_tracker *t, et_target *target);
int et_is_disproven(const et_tracker *t, const et_target *target);
float et_clutter_density(const et_tracker *t, float least_area);
/* odds.c */
float et_odds_score(const et_tracker *t, const et_target *target, const et_plot *plot);
void et_odds_survey(et_tracker *t);                       /* after the assignment */
int et_odds_miss(const et_tracker *t, et_target *target); /* 1 if its evidence is used up */
void et_odds_measure(const et_tracker *t, et_target *target, const et_plot *plot);
int et_odds_prove(const et_tracker *t, et_target *target);
/* lifecycle.c */
void et_forget_told_ends(et_tracker *t);
void et_end_unseen(et_tracker *t, float limit_s);

#endif
