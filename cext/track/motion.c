/* One track's motion: where to expect it, how widely to look, and what a measurement changes. */
#include "steps.h"

#define BATCH 32         /* tracks that are updated together */
#define SPEED_SIGMA 0.5f /* of a velocity uniform on a disc, on each axis, as a share of the top speed */

/* The manoeuvre test. With no manoeuvre, and an innovation variance of S on each axis, both of its statistics
 * are exponential with mean S, and so exceed k S with probability exp(-k). The two k are empirical. */
#define JUMP_THRESHOLD 4 /* one innovation: 2% false alarms */
#define BIAS_THRESHOLD 2 /* their running mean: 14%, which is cheap, since only the excess counts */
/* The running mean (mean + innovation) / 2 has the variance S (1/4 + 1/16 + ...) = S / 3 on each axis, so its
 * squared length is 2 S / 3 on average. */
#define BIAS_SCALE (3.0f / 2)

/* All empirical. */
#define INNOVATION_VARIANCE_GAIN 0.2f   /* of one innovation in the measured variance */
#define SHORTEST_MANOEUVRE_FRAMES 0.25f /* so that two plots close in time imply no huge acceleration */
#define SIZE_GAIN_PER_MISS 0.25f        /* size_gain grows by this share for each miss */
/* The share of its travel, besides its size, by which an unseen object may be off course. */
#define COASTING_SHARE 0.5f
#define SETTLED_HITS 3        /* from here on a track's innovation says something of the camera */
#define UNREST_FADING 0.99f   /* a frame */
#define COMMON_PRIOR_TRACKS 4 /* n tracks' common innovation counts for (n - 1) / (n + this) */

static inline void show_fit(et_target *target)
{
    const et_box box = {target->fit.x, target->fit.y, target->w, target->h};
    target->box = box;
}

static inline void shift_fit(et_target *target, float x, float y)
{
    target->fit.x += x;
    target->fit.y += y;
    target->box.x += x;
    target->box.y += y;
    target->start_x += x;
    target->start_y += y;
}

void et_motion_shift(const et_tracker *t, et_target *target, float x, float y)
{
    shift_fit(target, x, y);
    if (et_uses_likelihood(t)) {
        const float by[ET_STATES] = {x, y, 0, 0};
        et_models_move(et_models_of(t, target), by);
    }
    if (target->look == 0) return;
    et_looks *looks = et_looks_of(t, target);
    looks->still_x += x, looks->still_y += y;
    looks->detected_x += x, looks->detected_y += y;
}

void et_motion_start(const et_tracker *t, et_target *target, const et_plot *plot)
{
    target->w = plot->box.w;
    target->h = plot->box.h;
    target->noise_variance = et_measurement_variance(t, target, &plot->box);
    target->fit = (et_fit){plot->box.x, plot->box.y, 0, 0};
    if (et_has_filters(&t->config))
        *et_filter_of(t, target) = (et_filter){
            .terms = et_fit_start(target->noise_variance, et_square(SPEED_SIGMA * et_top_speed(t, target)),
                                  t->config.order == 2 ? et_square(et_top_acceleration(t, target)) : 0),
            .false_track_probability = 1,
            .rest_x = plot->box.x,
            .rest_y = plot->box.y,
            .start_w = plot->box.w,
            .start_h = plot->box.h,
            .usual_score = plot->score};
    target->since_s = -plot->offset_s;
    show_fit(target);
    if (t->config.predictor == ET_WINDOW && !et_uses_likelihood(t)) et_recent_start(t, target);
    if (et_uses_likelihood(t)) et_models_start(t, target, plot);
}

/* Gives a new track the line through an earlier measurement. */
void et_motion_start_from(const et_tracker *t, et_target *target, float x, float y, float ago_s)
{
    et_terms *terms = &et_filter_of(t, target)->terms;
    et_fit *fit = &target->fit;
    fit->vx = (fit->x - x) / ago_s;
    fit->vy = (fit->y - y) / ago_s;
    terms->p01 = terms->p00 / ago_s;
    terms->p11 = 2 * terms->p01 / ago_s;
}

void et_motion_stop(const et_tracker *t, et_target *target, float x, float y)
{
    et_terms *terms = &et_filter_of(t, target)->terms;
    target->fit = (et_fit){x, y, 0, 0};
    terms->ax = terms->ay = 0;
    show_fit(target);
}

static inline void find_gate(const et_tracker *t, const et_target *target, const et_filter *filter,
                             float since_s, float *x, float *y)
{
    const et_tracker_config *c = &t->config;
    /* A fast camera does not narrow a gate below that of a nominal frame. */
    const float span_s = et_max(since_s, t->step_s);
    /* With no velocity to go by, the innovation is the difference of two measurements. */
    float variance = 2 * target->noise_variance, travel;
    if (target->hits < 2) {
        travel = et_top_speed(t, target) * span_s;
    } else if (target->state == ET_MERGED) {
        travel = filter->merged_diagonal;
    } else {
        variance =
            et_fit_variance(&filter->terms, since_s, et_process_noise(t, target)) + target->noise_variance;
        variance = et_max(variance, filter->innovation_variance);
        travel = et_is_least_squares(c) ? 0.5f * et_top_acceleration(t, target) * span_s * span_s : 0;
    }
    if (target->state != ET_NEW) {
        travel += c->gate;
        if (c->gate_turn > 0)
            travel += c->gate_turn * t->step_s * sqrtf(et_square(target->fit.vx) + et_square(target->fit.vy));
    }
    travel += c->gate_sigmas * sqrtf(variance) + t->camera.doubt_px;
    /* However long an object is unseen, one that turns up far from its course is another. */
    if (target->misses > 0 && et_has_objects(t))
        travel = et_min(travel, et_size_of(target) +
                                    COASTING_SHARE * since_s * et_distance(target->fit.vx, target->fit.vy));
    if (c->max_gate > 0) travel = et_min(travel, c->max_gate);
    *x = travel + c->gate_size * target->w;
    *y = travel + c->gate_size * target->h;
}

void et_motion_gate(const et_tracker *t, const et_target *target, float since_s, float *gate_x, float *gate_y)
{
    find_gate(t, target, et_filter_of(t, target), since_s, gate_x, gate_y);
}

float et_mean_gate(const et_tracker *t)
{
    float sum = 0;
    for (et_index i = 0; i < t->target_count; i++) sum += t->targets[i].gate_x + t->targets[i].gate_y;
    return t->target_count > 0 ? 0.5f * sum / (float)t->target_count : 1;
}

void et_motion_predict(et_tracker *t, float dt_s)
{
    const et_camera *camera = &t->camera;
    const int is_radar = et_uses_likelihood(t), is_parabola = t->config.order == 2 && !is_radar;
    const int has_moved =
        t->now.shift_x != 0 || t->now.shift_y != 0 || camera->growth != 0 || camera->roll != 0;
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        et_fit *fit = &target->fit;
        const float run_s = target->since_s += dt_s;
        const float x = fit->x - camera->centre_x, y = fit->y - camera->centre_y;
        if (has_moved)
            et_motion_shift(t, target, t->now.shift_x + (x * camera->growth - y * camera->roll),
                            t->now.shift_y + (y * camera->growth + x * camera->roll));
        target->unsure |= camera->unsure;
        show_fit(target);
        /* A parabola runs wild through a gap, so only a track that was just seen follows its own. */
        if (is_parabola && target->misses == 0) {
            target->box.x += 0.5f * run_s * run_s * t->filters[i].terms.ax;
            target->box.y += 0.5f * run_s * run_s * t->filters[i].terms.ay;
        }
        target->box.x += run_s * fit->vx;
        target->box.y += run_s * fit->vy;
        target->plot = ET_NONE;
        if (!is_radar) find_gate(t, target, &t->filters[i], run_s, &target->gate_x, &target->gate_y);
    }
}

/* Innovations that are too large, or biased one way, mean a manoeuvre. Their excess variance is added to the
 * covariance, so that the filter forgets the old course. */
static inline void adapt_to_manoeuvre(const et_tracker *t, const et_target *target, et_filter *filter,
                                      const et_box *seen, float variance, float dt_s)
{
    const float ex = seen->x - target->fit.x, ey = seen->y - target->fit.y;
    const float expected = filter->terms.p00 + variance, jump = 0.5f * (ex * ex + ey * ey);
    float bias, excess;
    filter->innovation_mean_x = 0.5f * (filter->innovation_mean_x + ex) + ET_DENORMAL_GUARD;
    filter->innovation_mean_y = 0.5f * (filter->innovation_mean_y + ey) + ET_DENORMAL_GUARD;
    if (t->config.looks > 0 && target->misses == 0 && target->hits > SETTLED_HITS)
        filter->unrest_px = et_max(UNREST_FADING * filter->unrest_px + ET_DENORMAL_GUARD,
                                   et_max(sqrtf(2 * jump), t->camera.pan_px));
    if (target->misses == 0)
        filter->innovation_variance +=
            INNOVATION_VARIANCE_GAIN * (jump - filter->innovation_variance) + ET_DENORMAL_GUARD_SQUARED;
    bias = BIAS_SCALE * (et_square(filter->innovation_mean_x) + et_square(filter->innovation_mean_y));
    excess = et_max(jump - JUMP_THRESHOLD * expected, bias - BIAS_THRESHOLD * expected);
    if (excess > 0)
        et_fit_inflate(&filter->terms, t->config.adapt * excess,
                       et_max(dt_s, SHORTEST_MANOEUVRE_FRAMES * t->step_s));
}

/* How much a plot counts in the sides and the reported centre. */
static inline float score_gain(const et_tracker_config *c, const et_plot *plot)
{
    return 1 / (1 + c->low_score_damping * (1 - plot->score));
}

/* A size is a plain mean at first, and the longer it went unseen the less of it is kept. */
static inline void resize(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const et_tracker_config *c = &t->config;
    const float gain = et_max(1 / (1 + (float)target->hits),
                              score_gain(c, plot) *
                                  et_min(1, c->size_gain * (1 + SIZE_GAIN_PER_MISS * (float)target->misses)));
    target->w += gain * (plot->box.w - target->w) + ET_DENORMAL_GUARD_SQUARED;
    target->h += gain * (plot->box.h - target->h) + ET_DENORMAL_GUARD_SQUARED;
    target->noise_variance = et_measurement_variance(t, target, &plot->box);
}

void et_motion_resize(const et_tracker *t, et_target *target, const et_plot *plot)
{
    resize(t, target, plot);
}

/* One track's update is a long chain of divisions. In three short loops, a processor works on several at
 * once. */
static void measure(const et_tracker *t, const et_index *tracks, et_index count)
{
    const et_tracker_config *c = &t->config;
    float variances[BATCH], spans_s[BATCH];
    for (et_index k = 0; k < count; k++) {
        et_target *target = &t->targets[tracks[k]];
        et_terms *terms = &t->filters[tracks[k]].terms;
        const float dt_s = spans_s[k] = et_max(target->since_s + t->plots[target->plot].offset_s, 0);
        if (target->misses > 0) terms->ax = terms->ay = 0;
        if (c->predictor != ET_WINDOW)
            et_fit_advance(&target->fit, terms, dt_s, dt_s > 0 ? t->fading : 1, et_process_noise(t, target));
    }
    for (et_index k = 0; k < count; k++) {
        et_target *target = &t->targets[tracks[k]];
        const et_plot *plot = &t->plots[target->plot];
        const float dw = plot->box.w - target->w, dh = plot->box.h - target->h;
        resize(t, target, plot);
        /* A box that suddenly changes size is partly hidden, and its centre is off. A tentative track gets no
         * such allowance, which would help it from one raindrop to the next. */
        variances[k] = target->noise_variance;
        if (target->state != ET_NEW) variances[k] += et_square(c->shape_noise) * (dw * dw + dh * dh);
    }
    for (et_index k = 0; k < count; k++) {
        et_target *target = &t->targets[tracks[k]];
        et_filter *filter = &t->filters[tracks[k]];
        const et_plot *plot = &t->plots[target->plot];
        const float follow = c->follow * score_gain(c, plot);
        if (c->predictor == ET_WINDOW) {
            et_recent_measure(t, target, spans_s[k], &plot->box, variances[k]);
        } else {
            if (c->adapt > 0 && target->hits > 1)
                adapt_to_manoeuvre(t, target, filter, &plot->box, variances[k], spans_s[k]);
            et_fit_measure(&target->fit, &filter->terms, plot->box.x, plot->box.y, variances[k]);
        }
        target->since_s = -plot->offset_s;
        show_fit(target);
        target->box.x += follow * (plot->box.x - target->box.x);
        target->box.y += follow * (plot->box.y - target->box.y);
    }
}

void et_motion_measure(const et_tracker *t, const et_index *tracks, et_index count)
{
    for (et_index k = 0; k < count; k += BATCH) measure(t, tracks + k, count - k < BATCH ? count - k : BATCH);
}

/* The innovation that the tracks have in common is the camera's doing, and moves coasting tracks too. */
void et_motion_remove_common(et_tracker *t)
{
    float x = 0, y = 0, weights = 0, count = 0, gain;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        const et_box *seen;
        float weight;
        if (target->plot == ET_NONE || target->hits < SETTLED_HITS || target->misses > 0) continue;
        seen = &t->plots[target->plot].box;
        weight =
            1 / (target->noise_variance + et_square(seen->w - target->w) + et_square(seen->h - target->h));
        x += weight * (seen->x - target->box.x);
        y += weight * (seen->y - target->box.y);
        weights += weight;
        count++;
    }
    if (count < 2) return;
    gain = t->config.common_motion * (count - 1) / (count + COMMON_PRIOR_TRACKS) / weights;
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++)
        if (target->look || et_uses_likelihood(t))
            et_motion_shift(t, target, gain * x, gain * y);
        else
            shift_fit(target, gain * x, gain * y);
}

static float clamp_into(float centre, float side, float region_centre, float region_side, float margin)
{
    const float room = et_max(0.5f * (region_side - side), 0) + margin;
    return et_min(et_max(centre, region_centre - room), region_centre + room);
}

/* A shared region says only that the target is somewhere inside it. */
void et_motion_hold(const et_tracker *t, et_target *target, const et_plot *region)
{
    et_fit *fit = &target->fit;
    const float margin = t->config.merge_distance;
    const float dt_s = et_max(target->since_s + region->offset_s, 0), from_x = fit->x, from_y = fit->y;
    et_filter *filter = et_filter_of(t, target);
    filter->terms.ax = filter->terms.ay = 0;
    et_fit_advance(fit, &filter->terms, dt_s, 1, et_process_noise(t, target));
    fit->x = clamp_into(fit->x, target->w, region->box.x, region->box.w, margin);
    fit->y = clamp_into(fit->y, target->h, region->box.y, region->box.h, margin);
    if (t->config.predictor == ET_WINDOW) et_recent_move(t, target, dt_s, fit->x - from_x, fit->y - from_y);
    target->since_s = -region->offset_s;
    filter->merged_diagonal = sqrtf(et_square(region->box.w) + et_square(region->box.h)) + 2 * margin;
    show_fit(target);
}
