/* What the tracker's files share. Nothing here is public.
 *
 * A "plot" is a detection that has been checked and taken in, and a "target" the inner state of a track.
 * A constant marked "empirical" has no derivation: it was chosen on recordings and drawn scenes. */
#ifndef ET_STATE_H
#define ET_STATE_H

#include <math.h>

#include "assign.h"
#include "et_track.h"
#include "fit.h"
#include "grid.h"
#include "pool.h"

#define ET_PI 3.14159265f
#define ET_PAIRS_RESERVED 8    /* for each track of the capacity; fewer tracks may each use more */
#define ET_HISTORY_FRAMES 32   /* the bits of miss_history */
#define ET_MAX_SCORE 1e30f     /* sums of scores up to this stay finite */
#define ET_LONGEST_STEP_S 1e6f /* 11 days: a covariance, which grows with its fourth power, stays finite */
#define ET_TINY 1e-12f         /* keeps a divisor above 0, and is far below any real area or variance */
/* Added to a mean that can decay to 0, to keep it and its square out of the slow denormal range. */
#define ET_DENORMAL_GUARD 1e-9f
#define ET_DENORMAL_GUARD_SQUARED 1e-18f
/* A track's running means are plain up to this many hits, and exponential from then on. Empirical. */
#define ET_MEAN_HITS 8

typedef struct {
    float x, y, w, h; /* centre and sides */
} et_box;

/* The kind of track that a plot was assigned to. */
enum { ET_UNASSOCIATED, ET_WITH_TENTATIVE, ET_WITH_CONFIRMED, ET_ASSOCIATIONS };

typedef struct {
    et_box box;
    float score;               /* 0 to 1 */
    float offset_s;            /* from the frame's time */
    et_index row, class_id;    /* as the caller gave them */
    int_least16_t track_count; /* confirmed tracks that lie in it, counted up to 2: a merged region */
    int_least16_t used;        /* by a track, or ruled out: it initiates none */
    int_least16_t association; /* kept only when likelihood ratios are in use */
} et_plot;

typedef struct {
    et_box box;                                 /* predicted, until the commit; then as reported */
    float gate_x, gate_y;                       /* half-axes */
    float noise_variance;                       /* of one measurement, on each axis */
    float since_s;                              /* from the filter's time to the frame's */
    et_fit fit;                                 /* the filter's state and covariance */
    float w, h;                                 /* smoothed */
    float innovation_mean_x, innovation_mean_y; /* recent: noise cancels in it, a manoeuvre does not */
    float innovation_variance;                  /* recent, as measured, on each axis */
    float score;                                /* of its last plot */
    float merged_diagonal;                      /* of the region that it shares, while merged */
    et_index plot;                              /* in this frame, or ET_NONE */
    et_index class_id, number, state, misses;   /* as in et_track */
    et_index hits;                              /* in its whole life */
    float merged_frames;                        /* how much of its merge_hold it has used */
    int_least64_t id;

    /* For confirmation. */
    uint_least32_t miss_history;   /* a bit for each frame, set on a miss, the newest lowest */
    float mean_score;              /* of its plots */
    float start_x, start_y;        /* its first plot, moved with the scene */
    float first_area;              /* within which its second plot fell */
    float false_track_probability; /* that clutter gave its third and later plots */

    /* When likelihood ratios are in use. */
    float track_score;   /* log likelihood ratio of a target against clutter */
    float clutter_count; /* mean false plots a scan in the circle round it */
} et_target;

/* The whole scene's clutter: how often and where tentative tracks came to nothing. */
typedef struct {
    float per_frame, x1, y1, x2, y2;
} et_clutter;

enum { ET_IDLE, ET_PREDICTED, ET_SCORED, ET_ASSIGNED };

struct et_tracker {
    et_tracker_config config;
    float step_s;           /* the nominal frame period */
    float fading;           /* the covariance grows by this factor for each measurement; 1 for Kalman */
    float bearing_variance; /* radians squared */
    et_tracker_counters counters;

    int stage;         /* the last single step that was done */
    int has_time;      /* `now` is set */
    int has_offsets;   /* this frame's plots have their own times */
    int none_coasting; /* this frame's search for a number to take has already failed */
    et_moment now;
    float period_s; /* the measured frame period */
    /* Fading counts of detection scores: all, those outside 0 to 1, and those like percentages. */
    float scores_seen, scores_outside, scores_large;
    et_clutter clutter;

    et_target *targets; /* oldest first */
    et_plot *plots;     /* in input order */
    et_track_end *ends;
    et_index target_count, plot_count, end_count;
    et_index ends_reported; /* `ends` belongs to a finished frame */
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

/* Whether pairs and tracks are judged by likelihood ratios, as for a radar. */
static inline int et_uses_likelihood(const et_tracker *t)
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

/* Each file calls only those listed above it. pairs.c and then tracker.c, which are all public, come last. */

/* motion.c */
void et_motion_start(const et_tracker *t, et_target *target, const et_plot *plot);
void et_motion_predict(et_tracker *t, float dt_s);
void et_motion_gate(const et_tracker *t, const et_target *target, float since_s, float *gate_x,
                    float *gate_y);
float et_mean_gate(const et_tracker *t); /* half-axis */
void et_motion_measure(const et_tracker *t, et_target *target, const et_plot *plot);
void et_motion_remove_common(et_tracker *t);
void et_motion_hold(const et_tracker *t, et_target *target, const et_plot *region);
/* intake.c */
int et_box_from_corners(const float corners[4], et_box *box); /* 0 if they are invalid */
void et_take_detections(et_tracker *t, const et_detections *detections);
/* merge.c */
void et_find_merges(et_tracker *t);
void et_keep_clear(et_tracker *t);
/* clutter.c. The updates follow the assignment. A density is false plots a frame in a unit of area. */
void et_clutter_update_scene(et_tracker *t);
void et_clutter_update_local(et_tracker *t);
float et_clutter_scene_density(const et_tracker *t, float least_area);
float et_clutter_local_density(const et_tracker *t, const et_target *target);
void et_count_plots_near(const et_tracker *t, const et_target *target, const et_box *at, float radius,
                         float counts[ET_ASSOCIATIONS]);
/* likelihood.c */
float et_likelihood_pair_score(const et_tracker *t, const et_target *target, const et_plot *plot);
int et_likelihood_miss(const et_tracker *t, et_target *target); /* 1 if the track is to be deleted */
void et_likelihood_measure(const et_tracker *t, et_target *target, const et_plot *plot);
int et_likelihood_confirms(const et_tracker *t, et_target *target);
/* confirm.c */
void et_confirm_note_hit(const et_tracker *t, et_target *target, const et_plot *plot);
int et_confirm_passes(const et_tracker *t, et_target *target);
int et_confirm_fails(const et_tracker *t, const et_target *target);
/* lifecycle.c */
void et_clear_reported_ends(et_tracker *t);
void et_end_unseen(et_tracker *t, float limit_s);

#endif
