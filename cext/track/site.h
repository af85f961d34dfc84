/* What the files of a site share. Nothing here is public. */
#ifndef ET_SITE_STATE_H
#define ET_SITE_STATE_H

#include "et_site.h"
#include "steps.h"

#define ET_SECTORS 128 /* of a camera's clutter map */
#define ET_MAX_ANGLE_DEG 1e4f

typedef struct {
    et_sensor config;
    int gives_positions;
    double last_s;
    float looks, period_s, x, y;

    /* Of a position sensor: the tracker's own, kept here while other sensors have it. */
    et_clutter clutter;
    float vx, vy;

    /* Of a camera. Angles are radians. */
    float sectors[ET_SECTORS]; /* unexplained bearings in a look */
    float unexplained;         /* and in all sectors */
    float bias, bias_variance;
    float alike, squared; /* means of each innovation times the one before, and times itself */
} et_sensor_memory;

/* How one sensor has seen one track. */
typedef struct {
    float unseen_s; /* ET_LONGEST_STEP_S if never */
    float chance;   /* the share of recent looks that saw it */
    union {
        struct {
            float clutter_count, noise_scale; /* as in the tracker */
        } positions;
        struct {
            float innovation; /* the last, in standard deviations */
            float residual;   /* the last bearing, less the track's afterwards */
        } bearings;
    } of;
} et_hold;

typedef struct {
    int_least64_t id;
    float idle_s;           /* since its last hit or counted miss */
    float doubled_s;        /* grows while cameras see a second bearing beside it, and else falls */
    float aside_x, aside_y; /* where that one lies, from this track */
    int is_shifted;         /* towards it, during a commit */
    int_least64_t host_id;  /* of a twin */
    et_index own_plots;     /* that a twin has had */
} et_site_track;

struct et_site {
    et_tracker *tracker;
    et_index sensor_count, track_count;
    et_sensor_memory *sensors;
    et_site_track *tracks; /* beside the tracker's */
    et_hold *holds;        /* for each of those, one for each sensor */
};

static inline et_hold *et_hold_of(const et_site *site, et_index track, et_index sensor)
{
    return &site->holds[track * site->sensor_count + sensor];
}

/* holds.c */
float et_bearing_to(float east, float north);
float et_turn(float angle); /* the same, within half a turn of 0 */
int et_covers(const et_site *site, const et_site_look *look, const et_target *target);
int et_is_held_by(const et_site *site, et_index track, et_index sensor);
int et_is_located(const et_site *site, et_index track); /* well enough for bearings alone to hold it */
void et_match_holds(et_site *site);                     /* after tracks may have come or gone */
int et_site_predict(et_site *site, double time_s, float x, float y);
int et_begin_look(et_site *site, const et_site_look *look);
/* twins.c */
void et_seek_twin(et_site *site, const et_site_look *look, et_index track); /* once bearings are assigned */
void et_share_with_twins(et_site *site, const et_site_look *look);          /* once plots are assigned */
void et_move_twins(et_site *site, const et_site_look *look);                /* after any look, or none */
/* bearings.c */
void et_learn_biases(et_site *site, et_index track); /* after the assignment */

#endif
