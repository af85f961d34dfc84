/* A site's bookkeeping: when each sensor looks, what it covers, and which tracks it holds. */
#include "site.h"

/* All empirical. */
#define HELD_PERIODS 2.5f  /* a sensor holds a track for this long after it saw it, */
#define LEAST_HELD_S 0.7f  /* and for at least this */
#define LOCATED_SHARE 0.5f /* of keep_clear: the error of a track that is well located */
#define PERIOD_GAIN 0.1f
#define STALL_PERIODS 3 /* a longer interval counts as this many */

/* The arctangent of Abramowitz and Stegun 4.4.47, good to 1e-5. Unlike atan2f it is the same everywhere. */
float et_bearing_to(float east, float north)
{
    const float a = fabsf(east), b = fabsf(north), r = et_min(a, b) / (et_max(a, b) + ET_TINY), s = r * r;
    const float acute =
        r * (0.9998660f + s * (-0.3302995f + s * (0.1801410f + s * (-0.0851330f + s * 0.0208351f))));
    const float quarter = a > b ? ET_PI / 2 - acute : acute, half = north < 0 ? ET_PI - quarter : quarter;
    return east < 0 ? -half : half;
}

float et_turn(float angle)
{
    const float turns = angle / (2 * ET_PI);
    return angle - 2 * ET_PI * (float)(int_least32_t)(turns + (turns < 0 ? -0.5f : 0.5f));
}

int et_covers(const et_site *site, const et_site_look *look, const et_target *target)
{
    const et_sensor *sensor = &site->sensors[look->sensor].config;
    const float dx = target->box.x - look->x, dy = target->box.y - look->y, range = et_distance(dx, dy);
    if (range <= sensor->min_range || (sensor->max_range > 0 && range > sensor->max_range)) return 0;
    return look->width_deg == 0 || 2 * fabsf(et_turn(et_bearing_to(dx, dy) - look->facing_deg * ET_DEGREE)) <=
                                       look->width_deg * ET_DEGREE;
}

int et_is_held_by(const et_site *site, et_index track, et_index sensor)
{
    return et_hold_of(site, track, sensor)->unseen_s <
           et_max(HELD_PERIODS * site->sensors[sensor].period_s, LEAST_HELD_S);
}

/* Whether its range has been measured of late: by a plot, or by cameras at two places. */
static int has_range(const et_site *site, et_index track)
{
    const et_tracker *t = site->tracker;
    const et_sensor_memory *first = NULL;
    for (et_index s = 0; s < site->sensor_count; s++) {
        const et_sensor_memory *sensor = &site->sensors[s];
        if (sensor->gives_positions) {
            if (et_hold_of(site, track, s)->unseen_s < (float)t->config.retire * t->site_period_s) return 1;
        } else if (et_is_held_by(site, track, s)) {
            if (first && et_distance(sensor->x - first->x, sensor->y - first->y) > t->config.keep_clear)
                return 1;
            if (!first) first = sensor;
        }
    }
    return 0;
}

/* Under one camera a mover's error grows until this fails. A still target's does not, and may be the shore.
 */
int et_is_located(const et_site *site, et_index track)
{
    const et_tracker *t = site->tracker;
    if (!has_range(site, track)) return 0;
    const et_ellipse error = et_models_error(t, &t->targets[track], 0);
    return error.xx + error.yy <
           et_square(LOCATED_SHARE * t->config.keep_clear) + t->targets[track].noise_variance;
}

/* Tracks keep their order, and new ones come last. */
void et_match_holds(et_site *site)
{
    const et_tracker *t = site->tracker;
    et_index old = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_site_track fresh = {.id = t->targets[i].id};
        const et_hold never = {.unseen_s = ET_LONGEST_STEP_S};
        while (old < site->track_count && site->tracks[old].id != fresh.id) old++;
        const int known = old < site->track_count;
        site->tracks[i] = known ? site->tracks[old] : fresh;
        for (et_index s = 0; s < site->sensor_count && !(known && old == i); s++)
            *et_hold_of(site, i, s) = known ? *et_hold_of(site, old, s) : never;
        old += known;
    }
    site->track_count = t->target_count;
}

int et_site_predict(et_site *site, double time_s, float x, float y)
{
    et_tracker *t = site->tracker;
    const et_moment moment = {time_s, 0, 0, x, y};
    const double elapsed_s = t->has_time ? time_s - t->now.time_s : 0;
    const int error = et_tracker_predict(t, &moment);
    if (error) return error;
    const float dt_s = elapsed_s < (double)ET_LONGEST_STEP_S ? (float)elapsed_s : ET_LONGEST_STEP_S;
    et_match_holds(site);
    for (et_index i = 0; i < site->track_count; i++) site->tracks[i].idle_s += dt_s;
    for (et_hold *hold = site->holds; hold < et_hold_of(site, site->track_count, 0); hold++)
        hold->unseen_s = et_min(hold->unseen_s + dt_s, ET_LONGEST_STEP_S);
    return 0;
}

int et_begin_look(et_site *site, const et_site_look *look)
{
    if (look->sensor < 0 || look->sensor >= site->sensor_count ||
        !(fabsf(look->facing_deg) <= ET_MAX_ANGLE_DEG) || !(look->width_deg >= 0 && look->width_deg <= 360))
        return ET_TRACKER_INVALID;
    const int error = et_site_predict(site, look->time_s, look->x, look->y);
    if (error) return error;
    et_sensor_memory *sensor = &site->sensors[look->sensor];
    const double interval_s = look->time_s - sensor->last_s;
    if (sensor->looks > 0 && interval_s > 0) {
        const float longest_s = sensor->period_s > 0 ? STALL_PERIODS * sensor->period_s : ET_LONGEST_STEP_S;
        sensor->period_s +=
            et_max(1 / sensor->looks, PERIOD_GAIN) *
            ((interval_s < (double)longest_s ? (float)interval_s : longest_s) - sensor->period_s);
    }
    sensor->looks += sensor->looks < ET_LONGEST_STEP_S;
    sensor->last_s = look->time_s;
    return 0;
}
