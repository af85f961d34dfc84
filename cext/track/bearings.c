/* A camera's look at a site: bearings with no range, weighed by the chance that each is a track's. */
#include "site.h"

#define SECTOR (2 * ET_PI / ET_SECTORS)

/* All empirical. */
#define CLUTTER_S 6.0f      /* over which the clutter map is a mean */
#define LEAST_CLUTTER 0.05f /* unexplained bearings in a look: new targets are some */
#define SPREAD_SHARE 0.3f   /* of all the clutter may turn up anywhere in the view */
#define CHANCE_S 2.0f       /* over which a track's chance of being seen is a mean */
#define LEAST_CHANCE 0.05f
#define HOLDING_CHANCE 0.3f  /* a camera that sees a track less often does not hold it */
#define RIVAL_WEIGHT 3       /* of a neighbour's claim on a bearing: a wrong one costs more than a lost one */
#define ALIKE_S 20.0f        /* over which the likeness of successive errors is a mean */
#define LONGEST_ALIKE_S 2.0f /* errors further apart are taken to be independent */
#define EVIDENCE_S 0.4f      /* looks at a tentative track count as one in this time */
#define BIAS_DRIFT_DEG 0.01f /* in a second, as a random walk */
#define BIAS_SQUARED_SIGMAS 9 /* a plot that lies further from the camera's bearing is another target's */

/* Two boats in one blob, in shares of merge_distance. All empirical. */
#define FINE_CELLS 0.15f  /* the camera errs by less than this, */
#define BLOB_CELLS 0.4f   /* each lies this near to its bearing, */
#define NEIGHBOUR_CELLS 2 /* and this near to the other */

typedef struct {
    et_site *site;
    const et_site_look *look;
    et_sensor_memory *camera;
    float bias_variance;
    float repeats; /* successive looks that are worth one independent look */
} view;

/* A track as the camera should see it. */
typedef struct {
    float bearing, range;
    float across[ET_STATES]; /* the bearing's change with the state */
    float noise, variance;   /* of a bearing, and of its innovation */
} sighting;

static sighting sight(const view *v, const et_gaussian *g)
{
    const float dx = g->mean[ET_X] - v->look->x, dy = g->mean[ET_Y] - v->look->y;
    const float squared = dx * dx + dy * dy + ET_DENORMAL_GUARD;
    const et_ellipse p = et_position_covariance(g);
    sighting s = {et_bearing_to(dx, dy), sqrtf(squared), {dy / squared, -dx / squared, 0, 0}, 0, 0};
    s.noise = et_square(v->camera->config.bearing_noise_deg * ET_DEGREE) +
              et_square(v->camera->config.noise) / squared + ET_TINY;
    s.variance = s.noise + v->bias_variance +
                 (dy * dy * p.xx - 2 * dx * dy * p.xy + dx * dx * p.yy) / (squared * squared);
    return s;
}

static sighting sight_track(const view *v, const et_target *target)
{
    et_models models;
    et_models_predict(v->site->tracker, target, 0, &models);
    const et_gaussian mean = et_models_mean(&models);
    return sight(v, &mean);
}

static float *sector_of(et_sensor_memory *camera, float bearing)
{
    return &camera->sectors[(et_index)((bearing / (2 * ET_PI) + 1.5f) * ET_SECTORS) % ET_SECTORS];
}

/* In a radian. A shore or a moored boat gives the same false bearing in look after look. */
static float clutter_density(const view *v, float bearing, float variance)
{
    const float width = v->look->width_deg > 0 ? v->look->width_deg * ET_DEGREE : 2 * ET_PI;
    const float step = et_min(sqrtf(variance), SECTOR);
    const float near = *sector_of(v->camera, bearing - step) + *sector_of(v->camera, bearing) +
                       *sector_of(v->camera, bearing + step);
    return near / (3 * SECTOR) + (LEAST_CLUTTER + SPREAD_SHARE * v->camera->unexplained) / width;
}

static int is_watched(const view *v, const et_target *target)
{
    return target->number != 0 && target->misses <= v->site->tracker->config.report_misses &&
           et_covers(v->site, v->look, target);
}

/* Of a bearing being the track's, against its being missed. 0 outside the gate. */
static float ratio_of(const view *v, et_index track, const sighting *s, float bearing)
{
    const float squared_sigmas = et_square(et_turn(bearing - s->bearing)) / s->variance;
    const float pd = et_clamp(et_hold_of(v->site, track, v->look->sensor)->chance, LEAST_CHANCE,
                              v->camera->config.detection_chance);
    if (squared_sigmas > et_square(v->site->tracker->config.gate_sigmas)) return 0;
    return pd / (1 - pd) * et_falloff(squared_sigmas) / sqrtf(2 * ET_PI * s->variance) /
           clutter_density(v, bearing, s->noise);
}

/* Each plot's x is its bearing, and its y becomes the sum of its ratios. */
static void assign_bearings(const view *v)
{
    et_tracker *t = v->site->tracker;
    et_index count = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_index room = count + et_pair_quota(t);
        t->matching.rows[i].first = count;
        if (!is_watched(v, &t->targets[i])) continue;
        const sighting s = sight_track(v, &t->targets[i]);
        for (et_index j = 0; j < t->plot_count && count < room; j++) {
            const float ratio = ratio_of(v, i, &s, t->plots[j].box.x);
            const et_edge edge = {j, ratio > 0 ? et_log(1 + ratio) : 0};
            t->plots[j].box.y += ratio;
            if (edge.gain > 0) t->matching.edges[count++] = edge;
        }
    }
    t->matching.rows[t->target_count].first = count;
    et_matching_clear(&t->matching, t->target_count, t->plot_count);
    for (et_index i = 0; i < t->target_count; i++) et_matching_add_row(&t->matching, i);
}

/* The probability that a track's assigned bearing is its own. In its place the track may have given none,
 * or one that no track took, and the bearing may be a neighbour's. */
static float probability_of(const view *v, et_index track, const sighting *s)
{
    const et_tracker *t = v->site->tracker;
    const et_row *row = &t->matching.rows[track];
    const float bearing = t->plots[row->column].box.x, own = ratio_of(v, track, s, bearing);
    float others = 1 + RIVAL_WEIGHT * et_max(t->plots[row->column].box.y - own, 0);
    for (const et_edge *edge = t->matching.edges + row->first; edge < t->matching.edges + row[1].first;
         edge++)
        if (t->matching.columns[edge->column].row == ET_NONE)
            others += ratio_of(v, track, s, t->plots[edge->column].box.x);
    return own / (own + others);
}

/* Errors that last for several looks would be counted several times, so each look is taken as less sure.
 * So is one that may not be the track's. */
static void measure(const view *v, et_target *target, float bearing, float probability)
{
    const et_tracker *t = v->site->tracker;
    const et_plot here = {.box = target->box, .row = ET_NONE};
    et_models models;
    float likelihoods[ET_MODELS], mean = ET_TINY;
    et_models_predict(t, target, 0, &models);
    for (int m = 0; m < ET_MODELS; m++) {
        et_gaussian *g = &models.estimate[m], seen = *g;
        const sighting s = sight(v, g);
        seen.mean[ET_X] = seen.mean[ET_Y] = 0;
        const float noise =
            v->repeats * s.noise / et_max(probability * probability, ET_TINY) + v->bias_variance;
        const et_surprise surprise =
            et_gaussian_measure(&seen, s.across, et_turn(bearing - s.bearing), noise);
        seen.mean[ET_X] += g->mean[ET_X], seen.mean[ET_Y] += g->mean[ET_Y];
        et_gaussian_blend(g, &seen, probability);
        likelihoods[m] = et_falloff(surprise.squared_sigmas) / sqrtf(surprise.variance);
        mean += models.probability[m] * likelihoods[m];
    }
    for (int m = 0; m < ET_MODELS; m++)
        models.probability[m] *= 1 - probability + probability * likelihoods[m] / mean;
    et_models_adopt(t, target, &here, &models);
}

static float gain_over(const view *v, float span_s)
{
    return et_min(v->camera->period_s / span_s, 1);
}

/* A track that got no bearing, beside one that did, is most likely in the same blob. Both then take that
 * bearing, which shows them closing, and so carries them through a crossing. */
static void share_blobs(const view *v)
{
    et_tracker *t = v->site->tracker;
    const float cell = t->config.merge_distance;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_box *own = &t->targets[i].box;
        et_row *row = &t->matching.rows[i];
        if (row->column != ET_NONE || row->first == row[1].first || t->targets[i].is_twin) continue;
        const sighting s = sight_track(v, &t->targets[i]);
        /* A coarse camera would say little of them, and has more likely just missed one. */
        if (sqrtf(s.noise) * s.range > FINE_CELLS * cell) continue;
        for (et_index e = row->first; e < row[1].first && row->column == ET_NONE; e++) {
            const et_index j = t->matching.edges[e].column, owner = t->matching.columns[j].row;
            if (owner == ET_NONE || t->targets[owner].is_twin) continue;
            const et_box *other = &t->targets[owner].box;
            if (fabsf(et_turn(t->plots[j].box.x - s.bearing)) * s.range < BLOB_CELLS * cell &&
                et_distance(other->x - own->x, other->y - own->y) < NEIGHBOUR_CELLS * cell)
                row->column = j, t->plots[j].track_count = 2;
        }
    }
}

static void update_track(const view *v, et_index i, const sighting *s)
{
    et_tracker *t = v->site->tracker;
    et_target *target = &t->targets[i];
    et_hold *hold = et_hold_of(v->site, i, v->look->sensor);
    et_plot *plot = t->matching.rows[i].column == ET_NONE ? NULL : &t->plots[t->matching.rows[i].column];
    if (plot && plot->track_count > 1) {
        plot->score = 1;
        hold->unseen_s = 0;
        measure(v, target, plot->box.x, 1);
        return;
    }
    const float probability = plot ? probability_of(v, i, s) : 0;
    hold->chance += gain_over(v, CHANCE_S) * (probability - hold->chance) + ET_DENORMAL_GUARD_SQUARED;
    if (!plot) return;
    plot->score = probability;
    measure(v, target, plot->box.x, probability);
    if (probability < 0.5f) return;
    const float innovation = et_turn(plot->box.x - s->bearing) / sqrtf(s->variance);
    if (et_is_held_by(v->site, i, v->look->sensor)) {
        v->camera->alike +=
            gain_over(v, ALIKE_S) * (innovation * hold->of.bearings.innovation - v->camera->alike);
        v->camera->squared +=
            gain_over(v, ALIKE_S) * (innovation * innovation - v->camera->squared) + ET_DENORMAL_GUARD;
    }
    hold->of.bearings.innovation = innovation;
    hold->of.bearings.residual =
        et_turn(plot->box.x - et_bearing_to(target->box.x - v->look->x, target->box.y - v->look->y));
    if (hold->chance < HOLDING_CHANCE) return;
    hold->unseen_s = 0;
    if (target->state == ET_COASTING && et_is_located(v->site, i))
        target->state = ET_ACTIVE, target->misses = 0;
}

/* A free bearing speaks for a tentative track, which is then confirmed sooner. */
static void corroborate(const view *v, et_index i)
{
    et_tracker *t = v->site->tracker;
    const sighting s = sight_track(v, &t->targets[i]);
    const float pd = v->camera->config.detection_chance;
    float ratio = 1;
    et_hold_of(v->site, i, v->look->sensor)->chance = pd;
    for (et_index j = 0; j < t->plot_count; j++)
        ratio += (1 - t->plots[j].score) * ratio_of(v, i, &s, t->plots[j].box.x);
    t->targets[i].track_score +=
        gain_over(v, EVIDENCE_S) * et_max(et_log(et_min((1 - pd) * ratio, ET_MAX_SCORE)), 0);
}

static void learn_clutter(const view *v)
{
    const et_tracker *t = v->site->tracker;
    et_sensor_memory *camera = v->camera;
    const float gain = gain_over(v, CLUTTER_S), overall_gain = et_max(gain, 1 / camera->looks);
    float unexplained = 0;
    for (int k = 0; k < ET_SECTORS; k++)
        camera->sectors[k] += ET_DENORMAL_GUARD_SQUARED - gain * camera->sectors[k];
    for (const et_plot *plot = t->plots; plot < t->plots + t->plot_count; plot++) {
        *sector_of(camera, plot->box.x) += gain * (1 - plot->score);
        unexplained += 1 - plot->score;
    }
    camera->unexplained += overall_gain * (unexplained - camera->unexplained) + ET_DENORMAL_GUARD_SQUARED;
}

static void take_bearings(const view *v, const float *bearings_deg, et_index count)
{
    et_tracker *t = v->site->tracker;
    t->plot_count = 0;
    for (et_index row = 0; row < count; row++) {
        if (!(fabsf(bearings_deg[row]) <= ET_MAX_ANGLE_DEG))
            t->counters.invalid_detections++;
        else if (t->plot_count == t->config.capacity)
            t->counters.dropped_detections++;
        else
            t->plots[t->plot_count++] =
                (et_plot){.box.x = et_turn(bearings_deg[row] * ET_DEGREE - v->camera->bias), .row = row};
    }
}

/* Without a position sensor nothing shows a bias, and a camera is taken at its word. */
static view view_of(et_site *site, const et_site_look *look)
{
    et_sensor_memory *camera = &site->sensors[look->sensor];
    const float alike = et_clamp(camera->alike / (camera->squared + ET_TINY), 0, 1);
    view v = {site, look, camera, 0, 0};
    camera->x = look->x, camera->y = look->y;
    camera->bias_variance =
        et_min(camera->bias_variance + et_square(BIAS_DRIFT_DEG * ET_DEGREE) * camera->period_s, 1);
    for (const et_sensor_memory *each = site->sensors; each < site->sensors + site->sensor_count; each++)
        if (each->gives_positions && !each->config.from_bearings) v.bias_variance = camera->bias_variance;
    v.repeats = et_max(
        et_min((1 + alike) / (1 - alike + ET_TINY), LONGEST_ALIKE_S / (camera->period_s + ET_TINY)), 1);
    return v;
}

int et_site_bearings(et_site *site, const et_site_look *look, const float *bearings_deg, int_least32_t count,
                     float *explained)
{
    et_tracker *t = site->tracker;
    const int error =
        count == 0 || (count > 0 && bearings_deg) ? et_begin_look(site, look) : ET_TRACKER_INVALID;
    if (error) return error;
    const view v = view_of(site, look);
    const et_index track_count = t->target_count;
    take_bearings(&v, bearings_deg, count);
    assign_bearings(&v);
    share_blobs(&v);
    for (et_index i = 0; i < track_count && v.camera->period_s > 0; i++) {
        if (!is_watched(&v, &t->targets[i])) continue;
        const sighting s = sight_track(&v, &t->targets[i]);
        et_hold *hold = et_hold_of(site, i, look->sensor);
        if (hold->chance == 0) hold->chance = v.camera->config.detection_chance;
        update_track(&v, i, &s);
    }
    for (et_index i = 0; i < track_count && v.camera->period_s > 0; i++) et_seek_twin(site, look, i);
    for (et_index i = 0; i < track_count; i++)
        if (t->targets[i].state == ET_NEW && et_covers(site, look, &t->targets[i])) corroborate(&v, i);
    learn_clutter(&v);
    et_move_twins(site, look);
    for (et_index row = 0; explained && row < count; row++) explained[row] = 1;
    for (et_index j = 0; explained && j < t->plot_count; j++) explained[t->plots[j].row] = t->plots[j].score;
    t->stage = ET_IDLE, t->ends_reported = 1;
    return 0;
}

/* A plot's bearing from each camera, against that camera's last bearing. The track only carries one to the
 * time of the other, so the filter cannot hide a bias by following it. */
void et_learn_biases(et_site *site, et_index track)
{
    const et_tracker *t = site->tracker;
    const et_target *target = &t->targets[track];
    /* An echo of two boats lies on neither bearing. */
    if (target->plot == ET_NONE || target->state != ET_ACTIVE || site->tracks[track].doubled_s > 0) return;
    const et_plot *plot = &t->plots[target->plot];
    const et_ellipse p = et_plot_noise(t, target, plot);
    for (et_index s = 0; s < site->sensor_count; s++) {
        et_sensor_memory *camera = &site->sensors[s];
        if (camera->gives_positions || !et_is_held_by(site, track, s)) continue;
        const float dx = plot->box.x - camera->x, dy = plot->box.y - camera->y,
                    squared = dx * dx + dy * dy + ET_DENORMAL_GUARD;
        const float own = et_bearing_to(target->box.x + plot->offset_s * target->fit.vx - camera->x,
                                        target->box.y + plot->offset_s * target->fit.vy - camera->y);
        const float error =
            et_turn(et_hold_of(site, track, s)->of.bearings.residual + own - et_bearing_to(dx, dy));
        const float variance = camera->bias_variance +
                               et_square(camera->config.bearing_noise_deg * ET_DEGREE) + ET_TINY +
                               (et_square(camera->config.noise) +
                                (dy * dy * p.xx - 2 * dx * dy * p.xy + dx * dx * p.yy) / squared) /
                                   squared;
        if (error * error > BIAS_SQUARED_SIGMAS * variance) continue;
        const float gain = camera->bias_variance / variance;
        camera->bias = et_turn(camera->bias + gain * error);
        camera->bias_variance *= 1 - gain;
    }
}
