/* The tracker's state, and the small helpers that read it. Nothing here is public.
 *
 * A "plot" is a detection that has been checked and taken in, and a "target" the inner state of a track.
 * A constant marked "empirical" has no derivation: it was chosen on recordings and drawn scenes. */
#ifndef ET_STATE_H
#define ET_STATE_H

#include <math.h>

#include "assign.h"
#include "et_track.h"
#include "fit.h"
#include "gaussian.h"
#include "grid.h"
#include "look.h"
#include "pool.h"

#ifdef ET_NO_RADAR
#define ET_HAS_RADAR 0
#else
#define ET_HAS_RADAR 1
#endif

#define ET_PI 3.14159265f
#define ET_DEGREE 0.017453293f
#define ET_ALIGNMENT 8 /* of each piece of a block: enough for a double, a 64-bit integer or a pointer */
/* For each track of the capacity; fewer tracks may each use more. A chi-square gate passes fewer plots. */
#define ET_PAIRS_RESERVED 8
#define ET_RADAR_PAIRS_RESERVED 4
#define ET_HISTORY_FRAMES 32   /* the bits of miss_history */
#define ET_MAX_SCORE 1e30f     /* sums of scores up to this stay finite */
#define ET_LONGEST_STEP_S 1e6f /* 11 days: a covariance, which grows with its fourth power, stays finite */
/* No radar sees as far: the coordinates are a map's, and the range is unknown. */
#define ET_MAX_RANGE_M 600e3f
#define ET_NO_DOPPLER ET_MAX_COORDINATE
#define ET_TINY 1e-12f /* keeps a divisor above 0, and is far below any real area or variance */
/* Added to a mean that can decay to 0, to keep it and its square out of the slow denormal range. */
#define ET_DENORMAL_GUARD 1e-9f
#define ET_DENORMAL_GUARD_SQUARED 1e-18f
/* A track's running means are plain up to this many hits, and exponential from then on. Empirical. */
#define ET_MEAN_HITS 8
#define ET_ACCELERATION_SIGMAS 3 /* the top acceleration, in standard deviations of one frame's */

/* A look that stays on one piece of the scene for this long may have found background. Empirical. */
#define ET_STILL_FRAMES 10
#define ET_OVERLAP_FRAMES 2 /* in which one target may be seen as an old track and a new. Empirical */
#define ET_MOST_SCENERY 32  /* fixed things that tracks are kept off, oldest first */
#define ET_ENDED (-1)       /* as a state, until the commit's sweep */

/* The kind of track that a plot was assigned to. */
enum { ET_UNASSOCIATED, ET_WITH_TENTATIVE, ET_WITH_CONFIRMED, ET_ASSOCIATIONS };

typedef struct {
    et_box box;
    float score;               /* 0 to 1 */
    float offset_s;            /* from the frame's time */
    et_index row, class_id;    /* as the caller gave them */
    int_least8_t track_count;  /* confirmed tracks that lie in it, counted up to 2: a merged region */
    int_least8_t used;         /* by a track, or ruled out: it initiates none */
    int_least16_t association; /* kept only when likelihood ratios are in use */
} et_plot;

/* What the caller said of a radar plot besides. */
typedef struct {
    et_ellipse covariance; /* 0 for none */
    float doppler;         /* ET_NO_DOPPLER for none */
} et_echo;

#define ET_MOST_RECENT 64
typedef struct {
    float time_s, x, y;
} et_measurement;

/* A radar track's filter. */
enum { ET_STILL, ET_STEADY, ET_TURNING, ET_MODELS };
typedef struct {
    et_gaussian estimate[ET_MODELS];
    float probability[ET_MODELS];
    float noise_scale;   /* how far its plots' variance exceeds what the settings say: 1 or more */
    float doppler_range; /* as its Doppler adds up, or 0 at first */
    int_least16_t doubts_doppler;
    int_least16_t is_loose; /* its place within a plot that it shares was not measured */
} et_models;

/* A camera track's filter. A radar track has one too if it may be given pictures. */
typedef struct {
    et_terms terms;
    float innovation_mean_x, innovation_mean_y; /* recent: noise cancels in it, a manoeuvre does not */
    float innovation_variance;                  /* recent, as measured, on each axis */
    float merged_diagonal;                      /* of the region that it shares, while merged */

    /* For confirmation. */
    float first_area;              /* within which its second plot fell */
    float false_track_probability; /* that clutter gave its third and later plots */

    /* With pictures. */
    float rest_x, rest_y;   /* its first plot, not moved with the scene */
    float start_w, start_h; /* its sides */
    float usual_score;      /* a slower mean than mean_score */
    float unrest_px;        /* a fading maximum of its innovations and the camera's shifts */
} et_filter;

typedef struct {
    et_box box;           /* predicted, until the commit; then as reported */
    float gate_x, gate_y; /* half-axes */
    float noise_variance; /* of one measurement, on each axis */
    float since_s;        /* from the filter's time to the frame's */
    et_fit fit;           /* at the filter's time */
    float w, h;           /* smoothed */
    float score;          /* of its last plot */
    et_index plot;        /* in this frame, or ET_NONE */
    et_index hits;        /* in its whole life */
    et_index rival_class; /* the class with the next most votes */
    int_least16_t class_lead, rival_votes;
    float merged_frames; /* how much of its merge_hold it has used */
    double born_s;       /* its first plot */

    /* As in et_track. */
    int_least64_t id;
    et_index class_id, misses;
    uint_least16_t number;
    int_least16_t state;
    float quality;

    /* For confirmation. */
    uint_least32_t miss_history; /* a bit for each frame, set on a miss, the newest lowest */
    float mean_score;            /* of its plots */
    float start_x, start_y;      /* its first plot, moved with the scene */

    /* When likelihood ratios are in use. */
    float track_score;   /* log likelihood ratio of a target against clutter */
    float clutter_count; /* mean false plots a scan in the circle round it */

    /* With pictures. */
    int_least16_t look;    /* 1 + its index in `looks`, or 0 */
    int_least8_t moved;    /* against the scene, at some time */
    int_least8_t followed; /* at a user's command */
    int_least8_t unsure;   /* the camera's motion was unknown in a frame since its last hit */

    /* At a site. */
    int_least8_t excused;  /* without a plot, this scan is no miss */
    int_least8_t resolved; /* another sensor holds it, and so tells it from its neighbours */
    int_least8_t is_twin;  /* only cameras have told it from another track: see twins.c */
} et_target;

/* What is known of the camera's motion, beyond the moment's shift. */
typedef struct {
    float centre_x, centre_y;
    float growth, roll; /* the point p from the centre moves by p * (growth + i roll) */
    float pan_px;       /* the last shift's length */
    float doubt_px;     /* added to every gate */
    int unsure;
} et_camera;

/* The whole scene's clutter: how often and where tentative tracks came to nothing. */
typedef struct {
    float per_frame, x1, y1, x2, y2;
} et_clutter;

/* The wide look takes in what the detector saw only a part of, and its search reaches twice as far. */
typedef struct {
    et_look close, wide;
    float score;                  /* of the detections that it was learned from */
    float credit;                 /* frames for which the look alone may still hold the track */
    float seen_x, seen_y;         /* where it was last seen in the picture */
    float still_x, still_y;       /* where sightings last came to rest, moved with the scene, */
    et_index still_frames;        /* and for how long */
    double detected_s;            /* the last plot that was no sighting, */
    float detected_x, detected_y; /* its place, moved with the scene, */
    float detected_vx, detected_vy;
} et_looks;

#define ET_FLASHES 24
typedef struct {
    float x, y, age_s;
} et_flash;

#define ET_MAP_SIDE 10 /* cells across the picture, and down it */
typedef struct {
    float per_frame[ET_MAP_SIDE][ET_MAP_SIDE]; /* plots that no track had foreseen */
    float scores[ET_MAP_SIDE][ET_MAP_SIDE];    /* their sum */
} et_clutter_map;

typedef struct {
    float period_s;         /* of the recent frames, or 0 until it is known */
    float last_s;           /* the last interval, as stamped */
    float mean_s, frames;   /* of the stamped intervals, and their count */
    et_index bursty_frames; /* for which the stamps are still distrusted */
} et_clock;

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
    int has_echoes;    /* and `echoes` is filled */
    int none_coasting; /* this frame's search for a number to take has already failed */
    et_moment now;
    et_clock clock;
    et_index score_frames; /* that have been counted below */
    /* Counts of the first detection scores: all, those outside 0 to 1, and those like percentages. */
    float scores_seen, scores_outside, scores_large;
    float widest_variance; /* of the covariances in `echoes` */
    float own_vx, own_vy;  /* the radar's velocity */
    float agility;         /* how much harder than the settings say this scene's objects accelerate */
    float site_period_s;   /* at a site, that of its slowest position sensor; otherwise 0 */
    et_clutter clutter;
    et_camera camera;

    et_target *targets;     /* oldest first */
    et_plot *plots;         /* in input order */
    et_filter *filters;     /* for a camera, beside each target */
    et_models *models;      /* for a radar, likewise */
    et_measurement *recent; /* for ET_WINDOW: each target's, newest first */
    et_echo *echoes;        /* for a radar, beside each plot */
    et_track_end *ends;
    et_looks *looks;
    et_look_room *look_room;
    et_clutter_map *clutter_map;
    et_flash *flashes;
    et_index flash_count;
    et_index *scenery, scenery_count; /* in `targets`, during a step with a picture */
    et_index target_count, plot_count, end_count;
    et_index ends_reported; /* `ends` belongs to a finished frame */
    int_least64_t last_id;

    et_pool pool;
    et_grid grid;
    et_matching matching;
};

/* Hands out consecutive pieces of a block; with no block it only adds up their sizes. */
typedef struct {
    char *block;
    size_t used;
} et_carver;

static inline void *et_carve(et_carver *c, et_index count, size_t size)
{
    void *piece = c->block ? c->block + c->used : NULL;
    c->used += ((size_t)count * size + ET_ALIGNMENT - 1) / ET_ALIGNMENT * ET_ALIGNMENT;
    return piece;
}

static inline float et_min(float a, float b)
{
    return a < b ? a : b;
}
static inline float et_max(float a, float b)
{
    return a > b ? a : b;
}
static inline float et_clamp(float a, float low, float high)
{
    return et_min(et_max(a, low), high);
}
/* 0 up to `low`, and 1 from `high`. */
static inline float et_ramp(float a, float low, float high)
{
    return et_clamp((a - low) / (high - low), 0, 1);
}
static inline float et_square(float a)
{
    return a * a;
}

static inline float et_distance(float dx, float dy)
{
    return sqrtf(dx * dx + dy * dy);
}

/* How far two intervals overlap; negative when they are apart. */
static inline float et_overlap(float centre_a, float side_a, float centre_b, float side_b)
{
    return et_min(0.5f * (side_a + side_b) - fabsf(centre_a - centre_b), et_min(side_a, side_b));
}

static inline float et_shared_area(const et_box *a, const et_box *b)
{
    return et_max(et_overlap(a->x, a->w, b->x, b->w), 0) * et_max(et_overlap(a->y, a->h, b->y, b->h), 0);
}

/* The clear space between two boxes; negative when they overlap. */
static inline float et_gap(const et_box *a, const et_box *b)
{
    return -et_min(et_overlap(a->x, a->w, b->x, b->w), et_overlap(a->y, a->h, b->y, b->h));
}

/* Whether two boxes may be one target's: neither is twice as large, with 2 pixels added to each side. */
static inline int et_sizes_agree(const et_box *a, const et_box *b)
{
    const float size_a = a->w + a->h + 4, size_b = b->w + b->h + 4;
    return size_a < 2 * size_b && size_b < 2 * size_a;
}

static inline int et_view_is_valid(const et_view *v)
{
    return v->pixels && v->width > 0 && v->height > 0 && v->format >= ET_GREY8 && v->format <= ET_FLOAT &&
           fabsf(v->roll_rad) <= 1 && v->zoom >= 0 && v->zoom <= 2 && v->shift_error_px >= 0;
}

static inline int et_has_seen_pictures(const et_tracker *t)
{
    return t->camera.centre_x > 0;
}

static inline int et_is_in_picture(const et_view *view, float x, float y, float margin)
{
    return x >= margin && y >= margin && x <= (float)view->width - margin &&
           y <= (float)view->height - margin;
}

static inline et_looks *et_looks_of(const et_tracker *t, const et_target *target)
{
    return &t->looks[target->look - 1];
}

static inline et_filter *et_filter_of(const et_tracker *t, const et_target *target)
{
    return &t->filters[target - t->targets];
}

static inline et_models *et_models_of(const et_tracker *t, const et_target *target)
{
    return &t->models[target - t->targets];
}

static inline int et_has_doppler(const et_tracker *t, const et_plot *plot)
{
    return t->has_echoes && t->echoes[plot - t->plots].doppler != ET_NO_DOPPLER;
}

static inline float et_size_of(const et_target *target)
{
    return 0.5f * (target->w + target->h);
}

static inline float et_top_speed(const et_tracker *t, const et_target *target)
{
    return t->config.max_speed + t->config.max_speed_sizes * et_size_of(target);
}

static inline float et_top_acceleration(const et_tracker *t, const et_target *target)
{
    return t->agility * (t->config.max_acceleration + t->config.max_acceleration_sizes * et_size_of(target));
}

/* Whether the filter forgets, in place of having process noise. */
static inline int et_is_least_squares(const et_tracker_config *c)
{
    return c->predictor == ET_RLS || c->predictor == ET_WINDOW;
}

static inline int et_has_filters(const et_tracker_config *c)
{
    return !ET_HAS_RADAR || c->detection_chance == 0 || c->looks > 0;
}

/* Room for the pairs of one frame. */
static inline et_index et_most_pairs(const et_tracker_config *c)
{
    return c->capacity * (c->detection_chance > 0 ? ET_RADAR_PAIRS_RESERVED : ET_PAIRS_RESERVED);
}

/* How many measurements each track stores. */
static inline et_index et_recent_length(const et_tracker_config *c)
{
    return c->predictor == ET_WINDOW && c->detection_chance == 0 ? (et_index)et_min(c->memory, ET_MOST_RECENT)
                                                                 : 0;
}

/* Spectral density of the white-noise acceleration: one frame's variance times the frame period. */
static inline float et_process_noise(const et_tracker *t, const et_target *target)
{
    if (et_is_least_squares(&t->config)) return 0;
    return et_square(et_top_acceleration(t, target)) * t->step_s *
           (1.0f / (ET_ACCELERATION_SIGMAS * ET_ACCELERATION_SIGMAS));
}

/* How many pairs one track may have. */
static inline et_index et_pair_quota(const et_tracker *t)
{
    const et_index room = et_most_pairs(&t->config);
    return room < ET_MAX_PAIRS_PER_TRACK * t->target_count ? room / t->target_count : ET_MAX_PAIRS_PER_TRACK;
}

/* Whether the boxes are an object detector's, whose size says how near the object is. */
static inline int et_has_objects(const et_tracker *t)
{
    return t->config.max_speed_sizes > 0;
}

/* Overrules the assignment. */
static inline void et_give_plot(et_tracker *t, et_target *target, et_index plot)
{
    t->matching.rows[target - t->targets].column = target->plot = plot;
    if (plot != ET_NONE) t->matching.columns[plot].row = (et_index)(target - t->targets);
}

/* Whether pairs and tracks are judged by likelihood ratios, as for a radar. */
static inline int et_uses_likelihood(const et_tracker *t)
{
    return ET_HAS_RADAR && t->config.detection_chance > 0;
}

static inline int et_is_site(const et_tracker *t)
{
    return ET_HAS_RADAR && t->site_period_s > 0;
}

static inline float et_measurement_variance(const et_tracker *t, const et_target *target, const et_box *at)
{
    const float variance = et_square(t->config.noise + t->config.size_noise * et_size_of(target)) + ET_TINY;
    if (t->bearing_variance == 0) return variance;
    const float range_squared = et_square(at->x - t->now.own_x) + et_square(at->y - t->now.own_y);
    return variance +
           (range_squared < ET_MAX_RANGE_M * ET_MAX_RANGE_M ? t->bearing_variance * range_squared : 0);
}

static inline int et_classes_agree(const et_target *target, const et_plot *plot)
{
    return target->class_id == plot->class_id || target->class_id < 0 || plot->class_id < 0;
}

static inline int et_detections_valid(const et_detections *in)
{
    return in->count == 0 || (in->count > 0 && in->rows && in->columns >= 2 && in->columns <= 6);
}

#endif
