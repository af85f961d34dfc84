/* The tracker: detections in, numbered tracks out. This header is its manual.
 *
 *     et_tracker_config config = et_tracker_defaults();
 *     et_tracker *tracker = et_tracker_init(block, sizeof block, &config);
 *     for each frame:
 *         et_tracker_update(tracker, &moment, &detections);
 *         count = et_tracker_report(tracker, tracks);
 *
 * Method: global nearest neighbour, in four steps a frame (for a radar, a scan).
 *   predict  Each track's filter, fading-memory least squares or Kalman, runs on to the frame's time.
 *   score    Each detection in a track's gate makes a pair, scored by distance, size and overlap, and for a
 *            radar by its likelihood ratio against clutter, under a full covariance.
 *   assign   The pairs with the greatest total score win: among confirmed tracks, then tentative ones.
 *   commit   Filters are updated, and tracks are initiated, confirmed and deleted. A radar's track weighs its
 *            plot against a miss and against the free plots in its gate (probabilistic data association).
 *
 * Memory: one block of et_tracker_size() bytes, aligned for a double, that the caller owns and does not
 * move. It grows in proportion to `capacity`; the defaults need under 32 KB. There is nothing to free, and
 * no pointer to an argument is kept. Nothing is allocated, nothing recurses and there is no global state.
 * Only sqrtf, fabsf and memory copies come from the C library.
 * Flash: a camera's firmware may define ET_NO_RADAR, which leaves out the radar filter and refuses a config
 * that needs it. The code for pictures is left out by the linker unless et_tracker_watch() is called.
 * Threads: one at a time for each tracker.
 * Units: a "length" is pixels or metres, whichever the detections use. A "size" is the mean of a target's
 * width and height. Times are seconds. */
#ifndef ET_TRACK_H
#define ET_TRACK_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ET_MAX_CAPACITY 65535L    /* of tracks, and of numbers: a number has 16 bits */
#define ET_MAX_COORDINATE 1e9f    /* a detection beyond it is invalid */
#define ET_MAX_PAIRS_PER_TRACK 32 /* the best in its gate; down to 8, or for a radar 4, as it fills */
#define ET_MAX_LOOKS 32
#define ET_UNSURE_PX 1000.0f /* as a shift's error: the camera may have turned by any amount */
#define ET_NEAR 4.0f         /* length: a point this far outside a track's box is still on it */

/* A track's state. */
enum {
    ET_NEW,      /* tentative: it has no number yet, and is not reported */
    ET_ACTIVE,   /* confirmed, and seen in the last frame: by a detection, or by its look */
    ET_COASTING, /* confirmed, but missed: its position is a prediction */
    ET_MERGED    /* confirmed, and sharing one unresolved detection with another track */
};
/* The filter. */
enum {
    ET_RLS,    /* recursive least squares of a polynomial in time, with fading memory */
    ET_KALMAN, /* the same recursion with white-noise acceleration in place of fading */
    ET_IMM,    /* for a radar, three of those that interact: still, steady and turning. Otherwise ET_KALMAN */
    ET_WINDOW  /* plain least squares over the last `memory` measurements, up to 64. For a radar, ET_RLS */
};
enum {
    ET_TRACKER_LATE = -1,    /* the time is before the last one; nothing changed */
    ET_TRACKER_INVALID = -2, /* an argument is out of range; nothing changed */
    ET_TRACKER_ORDER = -3,   /* a single step was called out of turn */
    ET_TRACKER_FULL = -4     /* no room for another track, or no number for it */
};

/* The former name of a config field, so that programs which use it still compile. */
#define weak_doubt low_score_damping

/* Each field ends with [unit; range; default], where the default is that of et_tracker_defaults(). A config
 * with a field out of range, or not a number, is refused.
 * Most uses need only capacity, frame_rate, noise, max_speed, max_acceleration, confirm and retire. */
typedef struct {
    /* ---- Room ---- */

    /* Most tracks at once, tentative ones included, and most detections used in a frame.
     * [tracks; 1 to 65535; 64] */
    int_least32_t capacity;
    /* Confirmed tracks are numbered from 1 to this. The number that has been free longest goes first; with
     * none free, the track that has coasted longest gives up its own. [numbers; 1 to 65535; 255] */
    int_least32_t numbers;

    /* ---- Filter ---- */

    /* Which filter predicts. [choice; ET_RLS to ET_WINDOW; ET_RLS] */
    int_least32_t predictor;
    /* Motion model: 1 is constant velocity, 2 constant acceleration. [degree; 1 to 2; 1] */
    int_least32_t order;
    /* Nominal frames or scans a second. It scales the process noise and sets the narrowest gate; the filter
     * itself runs on the time stamps. [Hz; 1e-4 to 1e5; 30] */
    float frame_rate;
    /* ET_RLS: each older measurement weighs (memory - 1) / (memory + 1) of the next, which has the mean age
     * of a window this long. [measurements; 2 to 1e4; 10] */
    float memory;
    /* Manoeuvre response: innovations that are too large, or biased, inflate the covariance by this multiple
     * of their excess variance. 0 turns it off. [factor; 0 to 100; 1] */
    float adapt;
    /* Weight of each detection in the smoothed sides; 1 does not smooth. [share; 0.01 to 1; 0.3] */
    float size_gain;
    /* Moves the reported centre from the filter's estimate (0) to the detection (1). [share; 0 to 1; 0] */
    float follow;
    /* size_gain and follow are divided by 1 + low_score_damping * (1 - score), since a low-scoring box is
     * often partly hidden. [factor; 0 to 100; 0] */
    float low_score_damping;
    /* How much of the innovation that all tracks have in common is taken for camera motion, and moves every
     * track. For use when et_moment has no shift. [share; 0 to 1; 0] */
    float common_motion;

    /* ---- Measurement noise. Its variance on each axis is (noise + size_noise * size)^2
     *      + (shape_noise * change of width and height)^2. A radar's is an ellipse, whose axis across the
     *      line of sight grows with range * bearing noise. ---- */

    /* Standard deviation of a detection's centre, or of a radar plot's range. [length; 0 to 1e6; 0.4] */
    float noise;
    /* More of it for a large target. [sizes; 0 to 10; 0.05] */
    float size_noise;
    /* More of it for a box whose sides suddenly change. [factor; 0 to 10; 0] */
    float shape_noise;
    /* Standard deviation of a radar plot's bearing, seen from et_moment's own_x, own_y.
     * [degrees; 0 to 45; 0] */
    float bearing_noise_deg;

    /* ---- Target dynamics ---- */

    /* Top speed. It sets a new track's gate and the prior of its velocity. [length/s; 0 to 1e7; 750] */
    float max_speed;
    /* Added to max_speed, since a near target both looks large and moves fast. [sizes/s; 0 to 1e4; 0] */
    float max_speed_sizes;
    /* Top sustained acceleration. ET_RLS widens the gate by the distance that it covers; ET_KALMAN takes it
     * as three standard deviations of the process noise. [length/s^2; 0 to 1e7; 100] */
    float max_acceleration;
    /* Added to max_acceleration. [sizes/s^2; 0 to 1e4; 0] */
    float max_acceleration_sizes;

    /* ---- Gate: an ellipse round the prediction. Each half-axis is the sum of the next four and of the
     *      allowance for dynamics above. ---- */

    /* A fixed margin, for confirmed tracks. [length; 0 to 1e7; 6] */
    float gate;
    /* The statistical gate. [standard deviations of the innovation; 0.1 to 1e3; 4] */
    float gate_sigmas;
    /* A margin for a large target. [widths across and heights down; 0 to 100; 0.5] */
    float gate_size;
    /* A margin for a confirmed track's sudden turn; 2 covers a reversal. [frames of travel; 0 to 100; 2] */
    float gate_turn;
    /* Limit on the half-axis before gate_size is added; 0 for none. [length; 0 to 1e9; 80] */
    float max_gate;

    /* ---- Pair score: 1, less each cost, plus the reward. The unit is that score. ---- */

    /* Cost of the distance from the prediction, which is 1 at the gate's edge. [score; 0 to 100; 1] */
    float distance_weight;
    /* Cost of |w1 - w2| / (w1 + w2 + size_slack). [score; 0 to 100; 0.4] */
    float width_weight;
    /* The same for the height. [score; 0 to 100; 0.4] */
    float length_weight;
    /* Lets the sides of tiny boxes flicker at little cost. [length; 0 to 1e6; 0] */
    float size_slack;
    /* Reward for intersection over union. [score; 0 to 100; 0.3] */
    float iou_weight;
    /* Cost of a move of the lower edge, which shows depth on the ground, by one gate. [score; 0 to 100; 0] */
    float foot_weight;
    /* Cost of coasting: half of this after 3 misses, and all of it in the limit. [score; 0 to 100; 0.3] */
    float stale_weight;
    /* Cost of 1 - the detection's score. [score; 0 to 100; 0] */
    float weak_weight;
    /* Cost of the change from the score of the track's last detection. [score; 0 to 100; 0] */
    float score_weight;
    /* A pair must score above this. [score; -1e3 to 1e3; -0.3] */
    float match_threshold;

    /* ---- Initiation, confirmation and deletion ---- */

    /* The M of M-of-N confirmation. [hits; 1 to 1000; 3] */
    int_least32_t confirm;
    /* The N; up to `confirm`, the hits must come in a row. [frames; 0 to 32; 0] */
    int_least32_t confirm_window;
    /* A confirmed track is deleted at this many misses in a row. So is every track after an outage of more
     * than this many frame periods and more than 2 s, unless coast_s is set. [misses; 1 to 1e6; 50] */
    int_least32_t retire;
    /* A coasting track is reported through this many misses. [misses; 0 to 1e6; 0] */
    int_least32_t report_misses;
    /* That reporting stops after this much predicted travel, or after a miss for every five hits; 0 lifts
     * both limits. [widths; 0 to 1e6; 0] */
    float report_drift;
    /* A track unseen for longer is deleted too; 0 for no limit. [s; 0 to 1e6; 0] */
    float coast_s;
    /* Weaker detections are ignored. [detection score; 0 to 1; 0] */
    float min_score;
    /* Weaker detections update tracks but initiate none. [detection score; 0 to 1; 0] */
    float start_score;
    /* With a lower mean score, a track must move to be confirmed. [detection score; 0 to 1; 0] */
    float still_score;
    /* How far such a track must move against the scene. With `looks`, its own size, its jitter and a tenth of
     * the camera's travel are added, and it must move in the picture too. [length; 0 to 1e6; 0] */
    float min_travel;
    /* Confirmation waits until clutter, at its measured density, is less likely than this to have made the
     * track; 1 never waits. [probability; 0 to 1; 1e-5] */
    float false_confirm;
    /* A radar's probability of detection in a scan. Above 0, a pair's score gains its log likelihood ratio
     * against clutter, and their running sum, the track score, confirms and deletes the track.
     * [probability; 0 to 0.99; 0] */
    float detection_chance;

    /* ---- Merged and split detections ---- */

    /* How long tracks may share one detection before the younger is deleted as a duplicate; 0 never shares.
     * [frames for each hit of its own, up to 100 hits; 0 to 1e3; 4] */
    float merge_hold;
    /* How far outside a detection's box a track may lie and share it. [length; 0 to 1e6; 1] */
    float merge_distance;
    /* No track is initiated this close to the edge of one just updated. With detection_chance, none is
     * confirmed this close to a confirmed track's plot. [length; 0 to 1e6; 0] */
    float keep_clear;

    /* ---- Pictures ---- */

    /* How many confirmed tracks, the strongest, are also held by their look. Each takes 1.2 KB, and any 12 KB
     * more. With 0, et_tracker_watch() ignores its view. [tracks; 0 to 32; 0] */
    int_least32_t looks;

    /* ---- What only some radars give ---- */

    /* Standard deviation of a plot's Doppler. [length/s; 0 to 1e6; 1] */
    float doppler_noise;
    /* A point cloud: points this close to one another are one plot. 0 for none. [length; 0 to 1e6; 0] */
    float group_distance;
} et_tracker_config;

/* When a frame was taken, and from where. Zero is right for a length that is not known. The four lengths'
 * magnitudes may add up to ET_MAX_COORDINATE. */
typedef struct {
    double time_s;          /* finite, from any origin; never before the last one */
    float shift_x, shift_y; /* length: how far the scene moved in the picture since the last frame */
    float own_x, own_y;     /* length: where the radar stands, for bearing noise */
} et_moment;

/* A view's pixels. The value is the bytes of one. */
enum { ET_GREY8 = 1, ET_GREY16 = 2, ET_COLOUR = 3 /* BGR or RGB */, ET_FLOAT = 4 };

/* The picture in which the detections were made, and what et_moment does not say of the camera's motion. */
typedef struct {
    const void *pixels; /* the top left one, aligned for its type */
    int_least32_t width, height;
    ptrdiff_t stride_bytes; /* from one row to the next; may be negative */
    int_least32_t format;   /* ET_GREY8, ET_GREY16, ET_COLOUR or ET_FLOAT */
    float roll_rad;         /* how far the scene turned clockwise since the last frame; -1 to 1 */
    float zoom;             /* and grew, both about the picture's centre; up to 2, and 0 or 1 for no change */
    float shift_error_px;   /* one standard deviation of the moment's shift, or ET_UNSURE_PX */
} et_view;

/* One frame's detections. The columns of a row, by their count:
 *   2: x y    3: x y score    4: x1 y1 x2 y2    5: x1 y1 x2 y2 score    6: x1 y1 x2 y2 score class
 * Coordinates are lengths. A score is 0 to 1, and 1 if absent; percentages and signed margins are
 * recognised and scaled. A track's class is a vote over its life, and a negative class casts none.
 * Rows that are not finite, or are inverted, are counted and skipped. */
typedef struct {
    const float *rows;      /* count * columns values, row after row; may be NULL if count is 0 */
    int_least32_t count;    /* 0 or more; past the capacity the best are used */
    int_least32_t columns;  /* 2 to 6 */
    const float *offsets_s; /* NULL, or each row's own time less the moment's: a rotating radar */
} et_detections;

/* What a radar may say of each row besides. Either may be NULL. */
typedef struct {
    /* xx, xy, yy for each row, in length^2, in place of the configured noise. A row whose covariance is not
     * positive definite is counted and skipped. */
    const float *covariances;
    /* length/s away from the radar, as the radar sees it; NaN for a row that has none. */
    const float *dopplers;
} et_echoes;

typedef struct {
    int_least64_t id;             /* from 1, never reused */
    double time_s;                /* when the position holds, on et_moment's clock */
    int_least32_t number;         /* 1 to `numbers`, reused after the track ends; 0 while it has none */
    int_least32_t state;          /* ET_NEW, ET_ACTIVE, ET_COASTING or ET_MERGED */
    float x, y;                   /* length: the centre */
    float w, h;                   /* length: the smoothed width and height; 0 for points */
    float vx, vy;                 /* length/s, against the scene */
    float score;                  /* 0 to 1: that of the last detection that updated it */
    int_least32_t detection;      /* its input row in this frame, or -1 */
    int_least32_t class_id;       /* from 0, or -1 for none */
    int_least32_t misses;         /* frames in a row without a detection */
    float cov_xx, cov_xy, cov_yy; /* length^2: the covariance of the centre's error */
    float quality; /* 0 to 1: the share of recent frames with a detection, where a shared one counts half */
    float class_confidence; /* 0 to 1: its class's share of the votes for the two leading ones; 0 for none */
    uint_least32_t sensors; /* at a site, a bit for each sensor that holds it; otherwise 0 */
} et_track;

/* A track gave up its number: it was deleted, or was coasting when the numbers ran out. */
typedef struct {
    int_least64_t id;     /* the track's */
    int_least32_t number; /* now free, or already another track's */
} et_track_end;

/* A detection in a track's gate. */
typedef struct {
    int_least32_t track;     /* row of et_tracker_all() */
    int_least32_t detection; /* input row */
    float score;             /* the pair score; it can win only above match_threshold */
} et_pair;

/* A count for each cause of loss, since et_tracker_init(). */
typedef struct {
    uint_least64_t invalid_detections; /* rows that were skipped */
    uint_least64_t dropped_detections; /* past the capacity */
    uint_least64_t dropped_tracks;     /* not initiated, for lack of room */
    uint_least64_t dropped_pairs;      /* a track's worst, when its gate holds too many detections */
    uint_least64_t numbers_refused;    /* a frame in which a track was ready and the pool was full */
    uint_least64_t numbers_taken;      /* from a coasting track */
    uint_least64_t late_times;         /* frames refused with ET_TRACKER_LATE */
} et_tracker_counters;

typedef struct et_tracker et_tracker;

/* Small targets in pixels, with room for 64. */
et_tracker_config et_tracker_defaults(void);
/* Bytes for the block, or 0 if the config is invalid. */
size_t et_tracker_size(const et_tracker_config *config);
/* Copies the config. NULL if that is invalid or the block is too small. */
et_tracker *et_tracker_init(void *block, size_t size, const et_tracker_config *config);

/* One frame: predict, score, assign, commit. With NULL detections nobody looked: tracks move on and no
 * miss is counted. Returns 0, ET_TRACKER_LATE or ET_TRACKER_INVALID. */
int et_tracker_update(et_tracker *tracker, const et_moment *moment, const et_detections *detections);
/* The same for a radar that says more of its plots. ET_TRACKER_INVALID if detection_chance is 0. */
int et_tracker_scan(et_tracker *tracker, const et_moment *moment, const et_detections *detections,
                    const et_echoes *echoes);
/* The same with the camera's picture, if `looks` is above 0. Then a track that the detector misses is sought
 * by its look, one that is lost is re-acquired after a jump of the camera or when it comes up again nearby,
 * one that leaves the picture ends, and a light that flashes gets a track. */
int et_tracker_watch(et_tracker *tracker, const et_moment *moment, const et_view *view,
                     const et_detections *detections);

/* These two write tracks, oldest first, and return how many; with NULL they only count. Room for `capacity`
 * is always enough. The report holds the numbered tracks, less those that have coasted too long to show. */
int_least32_t et_tracker_report(const et_tracker *tracker, et_track *tracks);
int_least32_t et_tracker_all(const et_tracker *tracker, et_track *tracks); /* unreported ones too */
/* Numbers given up in the last frame, or by a command before it. They apply before that frame's report.
 * After a command, the list holds what the next frame will begin with. Valid until the next call. */
const et_track_end *et_tracker_ends(const et_tracker *tracker, int_least32_t *count);
/* Points into the block, and so stays current. */
const et_tracker_counters *et_tracker_losses(const et_tracker *tracker);

/* ---- Commands, between frames. Amid the single steps, the first three return ET_TRACKER_ORDER. ---- */

/* Starts a confirmed track with this centre and sides. Returns its number, ET_TRACKER_INVALID or
 * ET_TRACKER_FULL. */
int_least32_t et_tracker_start(et_tracker *tracker, float x, float y, float w, float h);
/* Follows the nearest track that this box touches, or else starts one; w and h may be 0. Returns as
 * et_tracker_start does. Under et_tracker_watch() that track is never deleted for its misses: while lost it
 * is reported as ET_COASTING, and sought in the whole picture. One track is followed at a time. `view` is the
 * last frame's, or NULL to learn the look from the next. */
int_least32_t et_tracker_follow(et_tracker *tracker, float x, float y, float w, float h, const et_view *view);
/* The followed track becomes an ordinary one, unless it has this number. */
void et_tracker_let_go(et_tracker *tracker, int_least32_t but_number);
/* Deletes a track. Returns 1 if one held the number, else 0. */
int et_tracker_drop(et_tracker *tracker, int_least32_t number);
/* Deletes every track. Numbers and time start afresh; ids and counters go on. */
void et_tracker_reset(et_tracker *tracker);

/* ---- The single steps of et_tracker_update, in order, for a caller with cues of its own. move, pairs and
 * set_pairs are optional; score and assign may be repeated, and the last assignment counts. Each returns 0
 * or an error, unless it says otherwise. ---- */

/* Afterwards et_tracker_all() gives the predictions, in the rows by which the other steps name tracks. */
int et_tracker_predict(et_tracker *tracker, const et_moment *moment);
/* Replaces one track's prediction with x1 y1 x2 y2, for this frame. */
int et_tracker_move(et_tracker *tracker, int_least32_t track, const float box[4]);
/* Gates the detections and scores the pairs. */
int et_tracker_score(et_tracker *tracker, const et_detections *detections);
/* Writes the pairs, sorted by track, and returns how many; with NULL it only counts. */
int_least32_t et_tracker_pairs(const et_tracker *tracker, et_pair *pairs);
/* Replaces the pairs. They come sorted by track, and need not lie in its gate. */
int et_tracker_set_pairs(et_tracker *tracker, const et_pair *pairs, int_least32_t count);
/* Afterwards each track's `detection` is the row that it won. */
int et_tracker_assign(et_tracker *tracker);
/* Updates, initiates, confirms and deletes tracks. */
int et_tracker_commit(et_tracker *tracker);

#ifdef __cplusplus
}
#endif
#endif
