/* What the tracker tells its caller: tracks with their uncertainty, ends and losses. */
#include "steps.h"

/* Under report_drift, a short-lived track is not reported for long. Empirical. */
#define HITS_PER_REPORTED_MISS 5
/* On each axis, of a point anywhere in a square with a diagonal of 1. */
#define UNIFORM_VARIANCE (1.0f / 24)

/* As far as the reported centre follows the detection, it has that one's error. In a shared region the target
 * is anywhere. */
static inline float variance_when_seen(const et_tracker *t, const et_target *target)
{
    const et_filter *filter = et_filter_of(t, target);
    const float fitted = filter->terms.p00;
    if (target->state == ET_MERGED) return fitted + et_square(filter->merged_diagonal) * UNIFORM_VARIANCE;
    return fitted + et_square(t->config.follow) * et_max(target->noise_variance - fitted, 0);
}

/* The prediction's. A fit with no process noise gains what a change of course may have added. */
static float variance_unseen(const et_tracker *t, const et_target *target)
{
    const float since_s = target->since_s, sigma = et_top_acceleration(t, target) / ET_ACCELERATION_SIGMAS;
    return et_fit_variance(&et_filter_of(t, target)->terms, since_s, et_process_noise(t, target)) +
           (et_is_least_squares(&t->config) ? et_square(0.5f * sigma * since_s * since_s) : 0);
}

static inline void describe(const et_tracker *t, const et_target *target, et_track *track)
{
    const et_plot *plot = target->plot == ET_NONE ? NULL : &t->plots[target->plot];
    track->id = target->id;
    track->time_s = plot ? t->now.time_s + (double)plot->offset_s : t->now.time_s;
    track->number = target->number;
    track->state = target->state;
    track->x = target->box.x;
    track->y = target->box.y;
    track->w = target->box.w;
    track->h = target->box.h;
    track->vx = target->fit.vx;
    track->vy = target->fit.vy;
    track->score = target->score;
    track->detection = plot ? plot->row : -1;
    track->class_id = target->class_id;
    track->misses = target->misses;
    if (et_uses_likelihood(t)) {
        const et_ellipse error = et_models_error(t, target, plot ? plot->offset_s : 0);
        track->cov_xx = error.xx, track->cov_xy = error.xy, track->cov_yy = error.yy;
    } else {
        track->cov_xx = track->cov_yy = plot ? variance_when_seen(t, target) : variance_unseen(t, target);
        track->cov_xy = 0;
    }
    track->quality = target->quality;
    track->class_confidence =
        target->class_id < 0
            ? 0
            : (float)target->class_lead / ((float)target->class_lead + (float)target->rival_votes);
    track->sensors = 0;
}

static inline int is_reported(const et_tracker_config *c, const et_target *target)
{
    if (target->followed) return 1;
    if (target->number == 0 || target->misses > c->report_misses) return 0;
    if (target->misses == 0 || c->report_drift == 0) return 1;
    return target->misses <= target->hits / HITS_PER_REPORTED_MISS &&
           target->since_s * (fabsf(target->fit.vx) + fabsf(target->fit.vy)) <= c->report_drift * target->w;
}

int_least32_t et_tracker_report(const et_tracker *t, et_track *tracks)
{
    et_index count = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        if (!is_reported(&t->config, target)) continue;
        if (tracks) describe(t, target, &tracks[count]);
        count++;
    }
    return count;
}

int_least32_t et_tracker_all(const et_tracker *t, et_track *tracks)
{
    for (et_index i = 0; tracks && i < t->target_count; i++) describe(t, &t->targets[i], &tracks[i]);
    return t->target_count;
}

const et_track_end *et_tracker_ends(const et_tracker *t, int_least32_t *count)
{
    *count = t->end_count;
    return t->ends;
}

const et_tracker_counters *et_tracker_losses(const et_tracker *t)
{
    return &t->counters;
}
