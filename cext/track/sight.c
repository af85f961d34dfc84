/* Holding a confirmed track by its look, where the detector fails: at masts, trees and horizons.
 * Every number here is empirical. */
#include "steps.h"

/* A sighting that convinces. */
#define LEAST_PEAK 0.5f
#define LEAST_FOLLOWED_PEAK 0.4f /* for a followed track, */
#define JUST_MISSED 5            /* until it has missed this often */
#define PEAK_PER_MISS 0.01f      /* the longer a search goes on, the more likenesses it meets, */
#define MOST_PEAK_FOR_MISSES 0.2f
#define PEAK_FOR_DISTANCE 0.2f /* more, at the search's radius */
#define LEAST_APCE 6
#define FAIR_APCE 9        /* from here */
#define BEST_APCE 14       /* to here, a peak that stands alone */
#define PEAK_FOR_APCE 0.1f /* may be lower by up to this */
#define LEAST_ROUNDNESS 0.3f
#define LEAST_CONTRAST 0.25f
#define POINT_PX 8                /* of width plus height. Noise looks like a smaller target, */
#define LEAST_POINT_CONTRAST 0.4f /* so that needs more */
#define MOST_CONTRAST 2.5f

/* Choosing among sightings and plots. */
#define SPREAD_SIGMAS 3
#define SPREAD_PER_MISS_PX 0.5f
#define HALF_PEAK_GATES 0.7f /* at most this far from the prediction, a peak counts half */
#define PLAIN_PEAK 0.7f      /* ends the search */
#define BETTER_PEAK 0.1f     /* by which one further away must win */
#define WIDE_SCALE 2.0f
#define LEAST_WIDE_PEAK 0.6f /* where the close look finds nothing, */
#define LEAST_WIDE_APCE 12   /* or else this */
#define PLOT_SHARE 0.8f      /* of a sighting's peak, that a plot elsewhere needs to stand */
#define CLOSE_SIDES 0.3f     /* a plot within this share of the target's side, */
#define CLOSE_PX 2.0f        /* plus this, needs no search */
#define STILL_PX 3.0f

/* Learning. A weak detection is often half clutter, so it teaches no more than a sighting. */
#define SIGHTED_GAIN 0.03f
#define DETECTED_GAIN 0.15f
#define FADING_GAIN 0.02f  /* of a weaker plot in the look's score */
#define TRUSTED_DROP 0.1f  /* under that score, a plot is trusted in full, */
#define DOUBTED_DROP 0.25f /* and from here not at all */
#define WEAK_SCORE 0.5f
#define STRONG_SCORE 0.7f
/* A strong detection earns about one frame of being held by look alone, and a weak one none. */
#define CREDIT_PER_SCORE 6.0f
#define MOST_CREDIT 150.0f
#define PLACE_MARGIN 0.1f /* of mean score, by which a track must beat another to take its look's place */

static int is_close(const et_box *a, const et_box *b)
{
    return fabsf(a->x - b->x) <= CLOSE_SIDES * et_max(a->w, b->w) + CLOSE_PX &&
           fabsf(a->y - b->y) <= CLOSE_SIDES * et_max(a->h, b->h) + CLOSE_PX && et_sizes_agree(a, b);
}

static int is_convincing(const et_target *target, const et_sighting *found)
{
    const float least =
        (target->followed && target->misses < JUST_MISSED ? LEAST_FOLLOWED_PEAK : LEAST_PEAK) +
        PEAK_FOR_DISTANCE * et_min(et_square(found->away), 1) +
        et_min(PEAK_PER_MISS * (float)target->misses, MOST_PEAK_FOR_MISSES) -
        PEAK_FOR_APCE * et_ramp(found->apce, FAIR_APCE, BEST_APCE);
    return found->peak >= least && found->apce >= LEAST_APCE && found->roundness >= LEAST_ROUNDNESS &&
           found->contrast >= (target->w + target->h < POINT_PX ? LEAST_POINT_CONTRAST : LEAST_CONTRAST) &&
           found->contrast <= MOST_CONTRAST;
}

/* How far from its prediction a target is likely to be. */
static float spread_px(const et_tracker *t, const et_target *target)
{
    return CLOSE_PX + SPREAD_SIGMAS * sqrtf(et_filter_of(t, target)->innovation_variance) +
           t->camera.doubt_px + SPREAD_PER_MISS_PX * (float)target->misses;
}

/* Leaves the better one in `best`, and returns whether that ends the search. */
static int keep_better(const et_target *target, et_sighting *best, const et_sighting *other)
{
    if (is_convincing(target, other) && (best->peak == 0 || other->peak > best->peak + BETTER_PEAK))
        *best = *other;
    return best->peak >= PLAIN_PEAK;
}

/* Round the prediction, then further with the wide look, then round where the target last was in the picture,
 * which is where a gimbal keeps it. The peak is 0 if nothing convinces. */
static et_sighting find(et_tracker *t, const et_view *view, const et_target *target)
{
    const et_looks *looks = et_looks_of(t, target);
    const float radius = et_min(HALF_PEAK_GATES * et_max(target->gate_x, target->gate_y),
                                spread_px(t, target) + 0.25f * (target->w + target->h));
    const float x = target->box.x, y = target->box.y;
    et_sighting best = {0}, other = et_look_search(&looks->close, view, x, y, radius, t->look_room);
    if (keep_better(target, &best, &other)) return best;

    const et_sighting wide = et_look_search(&looks->wide, view, x, y, WIDE_SCALE * radius, t->look_room);
    if (is_convincing(target, &wide)) {
        other = et_look_search(&looks->close, view, wide.x, wide.y, looks->wide.step_x, t->look_room);
        if (!is_convincing(target, &other) && (wide.peak >= LEAST_WIDE_PEAK || wide.apce >= LEAST_WIDE_APCE))
            other = wide;
        if (keep_better(target, &best, &other)) return best;
    }
    if (fabsf(looks->seen_x - x) > looks->close.step_x * (ET_LOOK_REACH / 2) ||
        fabsf(looks->seen_y - y) > looks->close.step_y * (ET_LOOK_REACH / 2)) {
        other = et_look_search(&looks->close, view, looks->seen_x, looks->seen_y, radius, t->look_room);
        keep_better(target, &best, &other);
    }
    return best;
}

/* Whether the box lies on another confirmed track's plot. Sharing one is a merge, which needs no look.
 * A followed track gives way only to an older one of its own size, since the others are parts of it. */
static int is_taken(const et_tracker *t, const et_target *target, const et_box *box)
{
    for (const et_target *other = t->targets; other < t->targets + t->target_count; other++) {
        if (other == target || other->number == 0 || other->plot == ET_NONE ||
            et_gap(box, &t->plots[other->plot].box) >= 0)
            continue;
        if (!target->followed || (other->id < target->id && et_sizes_agree(box, &other->box))) return 1;
    }
    return 0;
}

/* 1 for a plot as strong as those that the look was learned from. A much weaker one is half clutter. */
static float trust_in(const et_looks *looks, const et_plot *plot)
{
    return 1 - et_ramp(looks->score - plot->score, TRUSTED_DROP, DOUBTED_DROP);
}

/* Whether a track keeps its plot rather than take a sighting at `box`. */
static int plot_stands(et_tracker *t, const et_view *view, const et_target *target, const et_box *box,
                       float peak)
{
    const et_looks *looks = et_looks_of(t, target);
    const et_box *seen = &t->plots[target->plot].box;
    const float trust = trust_in(looks, &t->plots[target->plot]);
    if (trust == 0 && fabsf(box->x - seen->x) + fabsf(box->y - seen->y) > CLOSE_PX) return 0;
    return is_close(box, seen) || (!target->followed && et_gap(box, seen) < 0 && trust > 0.5f) ||
           et_look_compare(&looks->close, view, seen->x, seen->y) > PLOT_SHARE * peak;
}

/* Counts the frames in which only the look has found the target, on one piece of the scene. */
static int has_come_to_rest(et_looks *looks, const et_sighting *found)
{
    if (looks->still_frames == 0 ||
        et_square(found->x - looks->still_x) + et_square(found->y - looks->still_y) > et_square(STILL_PX)) {
        looks->still_x = found->x, looks->still_y = found->y;
        looks->still_frames = 0;
    }
    if (looks->still_frames <= ET_STILL_FRAMES) looks->still_frames++;
    return looks->still_frames > ET_STILL_FRAMES;
}

/* Gives the track a plot of its own making, where its look is. */
static void hold(et_tracker *t, const et_view *view, et_target *target)
{
    et_looks *looks = et_looks_of(t, target);
    const et_plot *given = target->plot == ET_NONE ? NULL : &t->plots[target->plot];
    const int is_trusted = given && trust_in(looks, given) > 0;
    if (given ? is_trusted && is_close(&target->box, &given->box) : is_taken(t, target, &target->box)) return;
    const et_sighting found = find(t, view, target);
    const et_box box = {found.x, found.y, target->w, target->h};
    if (found.peak == 0 && given && !is_trusted &&
        (target->misses >= JUST_MISSED ||
         et_distance(given->box.x - target->box.x, given->box.y - target->box.y) > spread_px(t, target)))
        et_give_plot(t, target, ET_NONE);
    if (found.peak == 0 || !et_is_in_picture(view, box.x, box.y, 0) || is_taken(t, target, &box) ||
        et_is_on_scenery(t, target, &box) ||
        (target->plot != ET_NONE && plot_stands(t, view, target, &box, found.peak)) ||
        (has_come_to_rest(looks, &found) && !target->followed) || t->plot_count == t->config.capacity)
        return;
    const et_plot plot = {.box = box, .score = target->score, .row = ET_NONE, .class_id = -1, .used = 1};
    t->plots[t->plot_count] = plot;
    et_give_plot(t, target, t->plot_count++);
    looks->credit = et_max(looks->credit - 1, 0);
    /* Whatever else was detected there is a part of this target. */
    for (et_target *other = t->targets; other < t->targets + t->target_count; other++)
        if (other->state == ET_NEW && other->plot != ET_NONE && et_gap(&box, &t->plots[other->plot].box) < 0)
            et_give_plot(t, other, ET_NONE);
}

void et_hold_by_looks(et_tracker *t, const et_view *view)
{
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++) {
        if (target->look == 0 || target->state == ET_MERGED) continue;
        if (target->followed || et_looks_of(t, target)->credit >= 1) hold(t, view, target);
        if (target->plot == ET_NONE) continue;
        et_plot *plot = &t->plots[target->plot];
        const float trust = trust_in(et_looks_of(t, target), plot);
        plot->box.w = target->w + trust * (plot->box.w - target->w);
        plot->box.h = target->h + trust * (plot->box.h - target->h);
    }
}

/* A free place for a look, or that of a much weaker track, or 0. */
static int_least16_t find_place(et_tracker *t, const et_target *target)
{
    uint_least32_t taken = 0;
    et_target *weakest = NULL;
    for (et_target *other = t->targets; other < t->targets + t->target_count; other++) {
        if (other->look == 0) continue;
        taken |= (uint_least32_t)1 << (other->look - 1);
        if (!other->followed && (!weakest || other->mean_score < weakest->mean_score)) weakest = other;
    }
    for (int_least16_t place = 1; place <= t->config.looks; place++)
        if (!(taken >> (place - 1) & 1)) return place;
    if (!weakest || (!target->followed && target->mean_score < weakest->mean_score + PLACE_MARGIN)) return 0;
    const int_least16_t place = weakest->look;
    weakest->look = 0;
    return place;
}

static void learn(et_tracker *t, const et_view *view, et_target *target, const et_box *box, float gain)
{
    et_looks *looks = et_looks_of(t, target);
    et_look_learn(&looks->close, view, box, 1, gain);
    et_look_learn(&looks->wide, view, box, WIDE_SCALE, gain);
    looks->seen_x = box->x, looks->seen_y = box->y;
}

static void note_detection(const et_tracker *t, const et_target *target)
{
    et_looks *looks = et_looks_of(t, target);
    looks->detected_s = t->now.time_s;
    looks->detected_x = target->box.x, looks->detected_y = target->box.y;
    looks->detected_vx = target->fit.vx, looks->detected_vy = target->fit.vy;
}

void et_start_look(et_tracker *t, const et_view *view, et_target *target)
{
    target->look = find_place(t, target);
    if (target->look == 0) return;
    et_looks *looks = et_looks_of(t, target);
    looks->credit = 0, looks->still_frames = 0;
    looks->score = target->plot == ET_NONE ? 0 : target->mean_score;
    note_detection(t, target);
    learn(t, view, target, &target->box, 1);
}

static void renew(et_tracker *t, const et_view *view, et_target *target, const et_plot *plot)
{
    const et_box box = {plot->box.x, plot->box.y, target->w, target->h};
    et_looks *looks = et_looks_of(t, target);
    float gain = SIGHTED_GAIN;
    if (plot->row != ET_NONE) {
        looks->score +=
            (plot->score > looks->score ? DETECTED_GAIN : FADING_GAIN) * (plot->score - looks->score);
        gain += trust_in(looks, plot) * (DETECTED_GAIN - SIGHTED_GAIN) *
                et_ramp(plot->score, WEAK_SCORE, STRONG_SCORE);
        looks->credit =
            et_clamp(looks->credit + CREDIT_PER_SCORE * (plot->score - WEAK_SCORE), 0, MOST_CREDIT);
        looks->still_frames = 0;
        if (trust_in(looks, plot) == 1) note_detection(t, target);
    }
    learn(t, view, target, &box, gain);
}

void et_learn_looks(et_tracker *t, const et_view *view)
{
    et_index tries = ET_MAX_LOOKS; /* each goes through all the tracks */
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++) {
        const int is_seen = target->state == ET_ACTIVE && target->plot != ET_NONE;
        if (target->look != 0 && is_seen)
            renew(t, view, target, &t->plots[target->plot]);
        else if (target->look == 0 && (target->followed || (is_seen && tries-- > 0)))
            et_start_look(t, view, target);
    }
}
