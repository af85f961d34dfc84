/* A site's memory, and its position sensors, which take turns with the one tracker. */
#include "site.h"

/* All empirical. */
#define DUE_SHARE 0.75f     /* of a track's pace: a miss any sooner after the last is the same miss */
#define OVERDUE_SHARE 2     /* from here on it is a miss whoever looks, since its own sensors have stopped */
#define FASTER_SHARE 0.9f   /* of that pace: only a faster position sensor excuses a miss */
#define RESOLVED_SCANS 2    /* for which another sensor's word on who is who holds */
#define FIRST_BIAS_DEG 1.5f /* the standard deviation of a camera's alignment */

static size_t lay_out(et_site *site, void *block, const et_tracker *t, et_index count)
{
    et_carver c = {block, 0};
    et_carve(&c, 1, sizeof *site);
    site->sensors = et_carve(&c, count, sizeof *site->sensors);
    site->tracks = et_carve(&c, t->config.capacity, sizeof *site->tracks);
    site->holds = et_carve(&c, t->config.capacity * count, sizeof *site->holds);
    return c.used;
}

size_t et_site_size(const et_tracker *t, int_least32_t count)
{
    et_site unused;
    return t && et_uses_likelihood(t) && count >= 1 && count <= ET_MAX_SENSORS
               ? lay_out(&unused, NULL, t, count)
               : 0;
}

static void configure(et_tracker_config *config, const et_sensor *sensor)
{
    config->detection_chance = sensor->detection_chance;
    config->noise = sensor->noise;
    config->bearing_noise_deg = sensor->bearing_noise_deg;
    config->doppler_noise = sensor->doppler_noise;
    config->merge_distance = sensor->merge_distance;
    config->group_distance = sensor->group_distance;
}

int et_site_configure(et_site *site, int_least32_t index, const et_sensor *sensor)
{
    et_tracker_config config = site->tracker->config;
    configure(&config, sensor);
    if (index < 0 || index >= site->sensor_count || !et_config_is_valid(&config) ||
        !(config.detection_chance > 0 && sensor->min_range >= 0 && sensor->max_range >= 0))
        return ET_TRACKER_INVALID;
    site->sensors[index].config = *sensor;
    return 0;
}

et_site *et_site_init(void *block, size_t size, et_tracker *t, const et_sensor *sensors, int_least32_t count)
{
    const size_t needed = et_site_size(t, count);
    et_site *site = block;
    if (!block || !sensors || needed == 0 || size < needed) return NULL;
    *site = (et_site){.tracker = t, .sensor_count = count};
    lay_out(site, block, t, count);
    for (et_index s = 0; s < count; s++) {
        site->sensors[s] = (et_sensor_memory){.bias_variance = et_square(FIRST_BIAS_DEG * ET_DEGREE)};
        if (et_site_configure(site, s, &sensors[s]) != 0) return NULL;
    }
    t->site_period_s = t->step_s;
    return site;
}

/* The period of the slowest position sensor that has ever seen the track. */
static float pace_of(const et_site *site, et_index track)
{
    float pace_s = 0;
    for (et_index s = 0; s < site->sensor_count; s++)
        if (site->sensors[s].gives_positions && et_hold_of(site, track, s)->unseen_s < ET_LONGEST_STEP_S)
            pace_s = et_max(pace_s, site->sensors[s].period_s > 0 ? site->sensors[s].period_s
                                                                  : site->tracker->step_s);
    return pace_s > 0 ? pace_s : site->tracker->step_s;
}

/* With no look, only time has passed. */
static int is_excused(const et_site *site, et_index track, const et_site_look *look)
{
    if (site->tracker->targets[track].is_twin) return 1;
    const int covered = look && et_hold_of(site, track, look->sensor)->unseen_s < ET_LONGEST_STEP_S &&
                        et_covers(site, look, &site->tracker->targets[track]);
    if (site->tracks[track].idle_s < (covered ? DUE_SHARE : OVERDUE_SHARE) * pace_of(site, track)) return 1;
    for (et_index s = 0; s < site->sensor_count; s++)
        if (!(look && s == look->sensor) && et_is_held_by(site, track, s) &&
            (site->sensors[s].gives_positions
                 ? site->sensors[s].period_s < FASTER_SHARE * pace_of(site, track)
                 : et_is_located(site, track)))
            return 1;
    return 0;
}

/* Whether all are. */
static int excuse_tracks(et_site *site, const et_site_look *look)
{
    int all = 1;
    for (et_index i = 0; i < site->track_count; i++) {
        all &= site->tracker->targets[i].excused = (int_least8_t)is_excused(site, i, look);
        if (!site->tracker->targets[i].excused) site->tracks[i].idle_s = 0;
    }
    return all;
}

static void lend_tracker(et_site *site, const et_site_look *look, float interval_s)
{
    et_tracker *t = site->tracker;
    et_sensor_memory *sensor = &site->sensors[look->sensor];
    configure(&t->config, &sensor->config);
    t->bearing_variance = et_square(sensor->config.bearing_noise_deg * ET_DEGREE);
    t->clutter = sensor->clutter;
    if (sensor->gives_positions && interval_s > 0)
        et_follow_own_motion(&sensor->vx, &sensor->vy, look->x - sensor->x, look->y - sensor->y, interval_s);
    t->own_vx = sensor->vx, t->own_vy = sensor->vy;
    sensor->gives_positions = 1, sensor->x = look->x, sensor->y = look->y;
    t->site_period_s = 0;
    for (const et_sensor_memory *each = site->sensors; each < site->sensors + site->sensor_count; each++)
        if (each->gives_positions)
            t->site_period_s = et_max(t->site_period_s, each->period_s > 0 ? each->period_s : t->step_s);
    for (et_index i = 0; i < site->track_count; i++) {
        t->targets[i].resolved = 0;
        for (et_index s = 0; s < site->sensor_count; s++)
            t->targets[i].resolved |=
                s != look->sensor && et_hold_of(site, i, s)->unseen_s < RESOLVED_SCANS * t->site_period_s;
        const et_hold *hold = et_hold_of(site, i, look->sensor);
        t->targets[i].clutter_count = hold->of.positions.clutter_count;
        t->targets[i].noise_variance = et_measurement_variance(t, &t->targets[i], &t->targets[i].box);
        t->models[i].noise_scale = et_max(hold->of.positions.noise_scale, 1);
    }
}

int et_site_positions(et_site *site, const et_site_look *look, const et_detections *plots,
                      const et_echoes *echoes)
{
    et_tracker *t = site->tracker;
    const int valid =
        plots && et_detections_valid(plots) && look->sensor >= 0 && look->sensor < site->sensor_count;
    const double last_s = valid ? site->sensors[look->sensor].last_s : 0;
    const int error = valid ? et_begin_look(site, look) : ET_TRACKER_INVALID;
    if (error) return error;
    const et_tracker_config config = t->config;
    const double interval_s = look->time_s - last_s;
    lend_tracker(site, look, interval_s < (double)ET_LONGEST_STEP_S ? (float)interval_s : 0);
    excuse_tracks(site, look);
    et_take_detections(t, plots, echoes);
    et_pair_plots(t);
    et_tracker_assign(t);
    for (et_index i = 0; i < site->track_count && !site->sensors[look->sensor].config.from_bearings; i++)
        et_learn_biases(site, i);
    et_share_with_twins(site, look);
    et_tracker_commit(t);
    et_match_holds(site);
    for (et_index i = 0; i < site->track_count; i++) {
        et_hold *hold = et_hold_of(site, i, look->sensor);
        hold->of.positions.clutter_count = t->targets[i].clutter_count;
        hold->of.positions.noise_scale = t->models[i].noise_scale;
        if (t->targets[i].plot != ET_NONE) hold->unseen_s = site->tracks[i].idle_s = 0;
    }
    site->sensors[look->sensor].clutter = t->clutter;
    t->config = config;
    et_move_twins(site, look);
    return 0;
}

int et_site_advance(et_site *site, double time_s)
{
    static const et_detections none = {NULL, 0, 2, NULL};
    et_tracker *t = site->tracker;
    const int error = et_site_predict(site, time_s, t->now.own_x, t->now.own_y);
    if (error) return error;
    const int result = et_tracker_update(t, &t->now, excuse_tracks(site, NULL) ? NULL : &none);
    et_match_holds(site);
    et_move_twins(site, NULL);
    return result;
}

int_least32_t et_site_report(et_site *site, et_track *tracks)
{
    const et_index count = et_tracker_report(site->tracker, tracks);
    et_match_holds(site);
    for (et_index k = 0, i = 0; tracks && k < count; k++) {
        while (site->tracks[i].id != tracks[k].id) i++;
        for (et_index s = 0; s < site->sensor_count; s++)
            tracks[k].sensors |= (uint_least32_t)et_is_held_by(site, i, s) << s;
    }
    return count;
}

et_sensor_state et_site_sensor(const et_site *site, int_least32_t index)
{
    et_sensor_state state = {0, 0, 0, 0};
    if (index < 0 || index >= site->sensor_count) return state;
    const et_sensor_memory *sensor = &site->sensors[index];
    state.period_s = sensor->period_s;
    state.clutter = sensor->gives_positions ? sensor->clutter.per_frame : sensor->unexplained;
    if (!sensor->gives_positions)
        state.bias_deg = sensor->bias / ET_DEGREE,
        state.bias_sigma_deg = sqrtf(sensor->bias_variance) / ET_DEGREE;
    return state;
}
