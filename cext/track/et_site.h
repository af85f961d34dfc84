/* A site: several sensors feed one radar tracker, each at its own times. This header is its manual.
 *
 *     et_site *site = et_site_init(block, sizeof block, tracker, sensors, 2);
 *     for each look, in order of time:
 *         et_site_positions(site, &look, &plots, NULL);   or   et_site_bearings(site, &look, degrees, n,
 * NULL); for each report: et_site_advance(site, time_s); count = et_site_report(site, tracks);
 *
 * Positions are tracked as by et_tracker_scan(), with that sensor's noise and its own measured clutter. A
 * track counts a miss only when no other sensor holds it, and no faster than its slowest sensor looks.
 * Bearings update confirmed tracks, each by the probability that it is the track's. What a camera sees, and
 * how well, is measured: its clutter by bearing, its chance of seeing each track, its bias against the
 * position sensors, and how alike its successive errors are.
 *
 * Each call is one frame of the tracker, so read et_tracker_ends() after each. Between calls, the tracker's
 * commands may be used. Memory, threads and units are as in et_track.h; x is east, y is north, and angles run
 * clockwise from north. A program that calls none of this links none of it. */
#ifndef ET_SITE_H
#define ET_SITE_H

#include "et_track.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ET_MAX_SENSORS 16

/* The first six are as in et_tracker_config, with the same ranges. For a camera, `noise` is how far to the
 * side of a target's centre it may point, and only the first three apply. */
typedef struct {
    float detection_chance; /* above 0 */
    float noise, bearing_noise_deg, doppler_noise, merge_distance, group_distance;
    float min_range, max_range; /* length: it sees nothing nearer or farther. 0 for no limit */
    int_least32_t
        from_bearings; /* its plots are where cameras' bearings cross, and so show no camera's bias */
} et_sensor;

/* When a sensor looked, from where, and at what. */
typedef struct {
    double time_s;               /* never before the last one of any sensor */
    int_least32_t sensor;        /* its index */
    float x, y;                  /* length */
    float facing_deg, width_deg; /* the middle of its view, and all of it; a width of 0 or 360 is all round */
} et_site_look;

/* What has been measured of a sensor. */
typedef struct {
    float period_s; /* between its looks; 0 until it is known */
    float clutter;  /* false plots or bearings in a look */
    float bias_deg; /* a camera's: this much is taken off its bearings */
    float bias_sigma_deg;
} et_sensor_state;

typedef struct et_site et_site;

/* Bytes for the block, or 0 unless the tracker's detection_chance is above 0 and `count` is 1 to 16. */
size_t et_site_size(const et_tracker *tracker, int_least32_t count);
/* The sensors are copied. NULL if one is out of range or the block is too small. */
et_site *et_site_init(void *block, size_t size, et_tracker *tracker, const et_sensor *sensors,
                      int_least32_t count);

/* Changes one sensor, and keeps what has been measured of it. Returns 0 or ET_TRACKER_INVALID. */
int et_site_configure(et_site *site, int_least32_t index, const et_sensor *sensor);

/* These three return 0, ET_TRACKER_LATE or ET_TRACKER_INVALID. `echoes` may be NULL. */
int et_site_positions(et_site *site, const et_site_look *look, const et_detections *plots,
                      const et_echoes *echoes);
/* `explained`, unless NULL, gets for each bearing the probability that it is some track's. Bearings that are
 * not finite, or past the tracker's capacity, are counted and skipped. */
int et_site_bearings(et_site *site, const et_site_look *look, const float *bearings_deg, int_least32_t count,
                     float *explained);
/* Moves the tracks on. Those that no sensor has looked at for long count misses, and in the end go. */
int et_site_advance(et_site *site, double time_s);

/* As et_tracker_report(), with `sensors` filled in. */
int_least32_t et_site_report(et_site *site, et_track *tracks);
et_sensor_state et_site_sensor(const et_site *site, int_least32_t sensor);

#ifdef __cplusplus
}
#endif
#endif
