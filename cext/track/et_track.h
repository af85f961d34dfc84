/* The tracker: detections in, numbered tracks out.
 *
 *     et_tracker_config config = et_tracker_defaults();
 *     et_tracker *tracker = et_tracker_init(block, sizeof block, &config);
 *     for each frame:
 *         et_tracker_update(tracker, &moment, &detections);
 *         count = et_tracker_report(tracker, tracks);
 *
 * Memory: one block of et_tracker_size() bytes, aligned for a double, that the caller owns and does not
 * move. Nothing is allocated, nothing recurses and there is no global state. Only sqrtf, fabsf and
 * memory copies come from the C library.
 * Threads: one at a time for each tracker.
 * Units: lengths are pixels or metres, whichever the detections use; times are seconds. */
#ifndef ET_TRACK_H
#define ET_TRACK_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ET_MAX_CAPACITY 65535L
#define ET_MAX_COORDINATE 1e9f /* a detection beyond it is invalid */
#define ET_MAX_PAIRS_PER_TRACK 32

enum { ET_NEW, ET_ACTIVE, ET_COASTING, ET_MERGED };
enum { ET_RLS, ET_KALMAN };
enum {
    ET_TRACKER_LATE = -1,    /* the time is before the last one; nothing changed */
    ET_TRACKER_INVALID = -2, /* an argument is out of range; nothing changed */
    ET_TRACKER_ORDER = -3,   /* a single step was called out of turn */
    ET_TRACKER_FULL = -4     /* no room for another track, or no number for it */
};

/* Each field is the setting of the same name in docs/settings.md. */
typedef struct {
    int_least32_t capacity, numbers;

    int_least32_t predictor, order;
    float frame_rate, memory, adapt, size_gain, follow, weak_doubt, common_motion;
    float noise, size_noise, shape_noise, bearing_noise_deg;
    float max_speed, max_speed_sizes, max_acceleration, max_acceleration_sizes;

    float gate, gate_sigmas, gate_size, gate_turn, max_gate;
    float distance_weight, width_weight, length_weight, size_slack, iou_weight, foot_weight;
    float stale_weight, weak_weight, score_weight, match_threshold;

    int_least32_t confirm, confirm_window, retire, report_misses;
    float report_drift, coast_s, min_score, start_score, still_score, min_travel, false_confirm,
        detection_chance;
    float merge_hold, merge_distance, keep_clear;
} et_tracker_config;

typedef struct {
    double time_s;          /* any origin; never before the last one */
    float shift_x, shift_y; /* how far the scene moved in the picture since the last frame */
    float own_x, own_y;     /* where the radar stands, for bearing noise */
} et_moment;

/* `count` rows of `columns` floats:
 *   2: x y    3: x y score    4: x1 y1 x2 y2    5: x1 y1 x2 y2 score    6: x1 y1 x2 y2 score class
 * Rows that are not finite, or are inverted, are counted and skipped. */
typedef struct {
    const float *rows;
    int_least32_t count, columns;
    const float *offsets_s; /* NULL, or each row's own time less the moment's: a rotating radar */
} et_detections;

typedef struct {
    int_least64_t id; /* from 1, never reused */
    double time_s;    /* when the position holds */
    int_least32_t number, state;
    float x, y, w, h, vx, vy, score;
    int_least32_t detection; /* input row, or -1 */
    int_least32_t class_id;  /* or -1 */
    int_least32_t misses;    /* in a row */
} et_track;

typedef struct {
    int_least64_t id;
    int_least32_t number;
} et_track_end;

typedef struct {
    int_least32_t track;     /* row of et_tracker_all() */
    int_least32_t detection; /* input row */
    float score;
} et_pair;

typedef struct {
    uint_least64_t invalid_detections;
    uint_least64_t dropped_detections; /* past the capacity */
    uint_least64_t dropped_tracks;     /* not started, for lack of room */
    uint_least64_t dropped_pairs;      /* a track's worst, when its gate holds too many detections */
    uint_least64_t numbers_refused;    /* a frame in which a track was ready and the pool was full */
    uint_least64_t numbers_taken;      /* from a coasting track */
    uint_least64_t late_times;
} et_tracker_counters;

typedef struct et_tracker et_tracker;

/* Small targets in pixels, with room for 64. */
et_tracker_config et_tracker_defaults(void);
/* 0 if a count in the config is out of range. */
size_t et_tracker_size(const et_tracker_config *config);
/* NULL if the config is invalid or the block is too small. */
et_tracker *et_tracker_init(void *block, size_t size, const et_tracker_config *config);

/* One frame: predict, score, assign, commit. With NULL detections nobody looked: tracks move on and no
 * miss is counted. Returns 0 or an error. */
int et_tracker_update(et_tracker *tracker, const et_moment *moment, const et_detections *detections);

/* These two return how many tracks they wrote; with NULL they only count. `capacity` is always enough. */
int_least32_t et_tracker_report(const et_tracker *tracker, et_track *tracks);
int_least32_t et_tracker_all(const et_tracker *tracker, et_track *tracks); /* unreported ones too */
/* Numbers given up in the last frame, or by a command before it. They apply before that frame's report.
 * After a command, the list holds what the next frame will begin with. Valid until the next call. */
const et_track_end *et_tracker_ends(const et_tracker *tracker, int_least32_t *count);
const et_tracker_counters *et_tracker_losses(const et_tracker *tracker);

/* Commands, between frames. */
int_least32_t et_tracker_start(et_tracker *tracker, float x, float y, float w, float h); /* its number */
int et_tracker_drop(et_tracker *tracker, int_least32_t number); /* 1 if a track held the number */
void et_tracker_reset(et_tracker *tracker); /* ends every track; numbers and time start afresh */

/* The single steps of et_tracker_update, in order. move, pairs and set_pairs are optional; score and
 * assign may be repeated, and the last assignment counts. */
int et_tracker_predict(et_tracker *tracker, const et_moment *moment);
int et_tracker_move(et_tracker *tracker, int_least32_t track, const float box[4]); /* x1 y1 x2 y2 */
int et_tracker_score(et_tracker *tracker, const et_detections *detections);
int_least32_t et_tracker_pairs(const et_tracker *tracker, et_pair *pairs); /* NULL only counts */
/* Replaces the pairs. They come sorted by track. */
int et_tracker_set_pairs(et_tracker *tracker, const et_pair *pairs, int_least32_t count);
int et_tracker_assign(et_tracker *tracker);
int et_tracker_commit(et_tracker *tracker);

#ifdef __cplusplus
}
#endif
#endif
