/* Tracks start, are confirmed and numbered, coast and end. */
#include "state.h"

#define ENDED (-1) /* as a state, until the sweep */
#define MANY 1000000000L
#define LONGEST_LIFE 100 /* frames of a track's life that count towards its hold */

void et_forget_told_ends(et_tracker *t)
{
    if (t->ends_told) t->end_count = t->ends_told = 0;
}

static void give_up_number(et_tracker *t, et_target *target)
{
    const et_track_end end = {target->id, target->number};
    if (target->number == 0) return;
    t->ends[t->end_count++] = end;
    et_pool_give(&t->pool, target->number);
    target->number = 0;
}

static void end_track(et_tracker *t, et_target *target)
{
    give_up_number(t, target);
    target->state = ENDED;
}

static void sweep(et_tracker *t)
{
    et_index kept = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        if (t->targets[i].state == ENDED) continue;
        if (kept != i) t->targets[kept] = t->targets[i];
        kept++;
    }
    t->target_count = kept;
}

void et_end_unseen(et_tracker *t, float limit_s)
{
    for (et_index i = 0; i < t->target_count; i++)
        if (t->targets[i].since_s > limit_s) end_track(t, &t->targets[i]);
    sweep(t);
}

/* A free number, else that of the track that has coasted longest, else 0. */
static et_index find_number(et_tracker *t)
{
    et_target *stalest = NULL;
    const et_index number = et_pool_take(&t->pool);
    if (number != 0) return number;
    for (et_index i = 0; !t->none_coasting && i < t->target_count; i++) {
        et_target *other = &t->targets[i];
        if (other->number != 0 && other->misses > (stalest ? stalest->misses : 0)) stalest = other;
    }
    if (!stalest) {
        t->none_coasting = 1;
        t->counters.numbers_refused++;
        return 0;
    }
    t->counters.numbers_taken++;
    give_up_number(t, stalest);
    return et_pool_take(&t->pool);
}

static void activate(et_tracker *t, et_target *target)
{
    target->number = find_number(t);
    if (target->number != 0) target->state = ET_ACTIVE;
}

static et_target *add_track(et_tracker *t, const et_plot *plot, et_index plot_index)
{
    static const et_target blank;
    et_target *target = &t->targets[t->target_count++];
    *target = blank;
    target->id = ++t->last_id;
    target->state = ET_NEW;
    target->plot = plot_index;
    target->class_id = plot->class_id;
    target->hits = 1;
    target->score = target->mean_score = plot->score;
    target->start_x = plot->box.x;
    target->start_y = plot->box.y;
    target->chance = 1;
    et_motion_start(t, target, plot);
    return target;
}

static void hit(et_tracker *t, et_target *target, const et_plot *plot)
{
    if (target->state == ET_NEW)
        et_note_hit(t, target, plot);
    else if (target->number != 0)
        target->state = ET_ACTIVE;
    if (et_uses_odds(t))
        et_odds_measure(t, target, plot);
    else
        et_motion_measure(t, target, plot);
    target->hits += target->hits < MANY;
    target->held = et_max(target->held - 1, 0);
    target->misses = 0;
    target->score = plot->score;
    if (plot->class_id >= 0) target->class_id = plot->class_id;
}

/* Two tracks that never part are one target seen twice, so the younger ends. A short-lived track is the
 * likelier to be a mere fragment of its neighbour, and is held less long. */
static void hold(et_tracker *t, et_target *target, const et_plot *region)
{
    const float limit = t->config.merge_hold * et_min((float)target->hits, LONGEST_LIFE);
    /* A region no larger than one target is weak evidence of two, and uses the hold up sooner. */
    const int larger = region->box.w > 1.15f * target->w || region->box.h > 1.15f * target->h;
    et_motion_hold(t, target, region);
    target->held = et_min(target->held + (larger ? 1 : 3), limit);
    target->misses = 0;
    target->state = ET_MERGED;
    if (target->held >= limit && region->spent) end_track(t, target);
}

static void miss(et_tracker *t, et_target *target)
{
    const int doubted = et_uses_odds(t) && et_odds_miss(t, target);
    target->history |= 1;
    target->misses++;
    if (target->state != ET_NEW) target->state = ET_COASTING;
    if (target->state == ET_NEW ? et_is_disproven(t, target) : doubted || target->misses >= t->config.retire)
        end_track(t, target);
}

static et_index count_newcomers(et_tracker *t)
{
    et_index count = 0;
    for (et_index j = 0; j < t->plot_count; j++) {
        t->plots[j].spent |= t->plots[j].score < t->config.start_score;
        count += !t->plots[j].spent;
    }
    return count;
}

static void drop_weakest_newcomers(et_tracker *t, et_index count)
{
    et_heap *weakest = &t->matching.heap;
    t->counters.dropped_tracks += (uint_least64_t)count;
    weakest->count = 0;
    for (et_index j = 0; j < t->plot_count; j++)
        if (!t->plots[j].spent) et_heap_push(weakest, j, t->plots[j].score);
    while (count-- > 0) t->plots[et_heap_pop(weakest)].spent = 1;
}

static void start_tracks(et_tracker *t)
{
    et_index count = count_newcomers(t);
    const et_index room = t->config.capacity - t->target_count;
    if (count > 0 && t->config.keep_clear > 0 && !et_uses_odds(t)) {
        et_keep_clear(t);
        count = count_newcomers(t);
    }
    if (count > room) drop_weakest_newcomers(t, count - room);
    for (et_index j = 0; count > 0 && j < t->plot_count; j++)
        if (!t->plots[j].spent) add_track(t, &t->plots[j], j);
}

int et_tracker_commit(et_tracker *t)
{
    int any_ended = 0;
    if (t->stage != ET_ASSIGNED) return ET_TRACKER_ORDER;
    if (t->config.merge_hold > 0) et_find_merges(t);
    if (t->config.common_motion > 0) et_motion_follow_crowd(t);
    if (t->config.false_confirm < 1) et_watch_clutter(t);
    if (et_uses_odds(t)) et_odds_survey(t);
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        et_plot *plot = target->plot == ET_NONE ? NULL : &t->plots[target->plot];
        target->history <<= 1;
        if (!plot)
            miss(t, target);
        else if (plot->sharers > 1)
            hold(t, target, plot);
        else
            hit(t, target, plot);
        if (plot) plot->spent = 1;
        any_ended |= target->state == ENDED;
    }
    if (any_ended) sweep(t);
    start_tracks(t);
    /* Last, so that a number is taken only from a track that missed this frame too. */
    t->none_coasting = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        if (target->number == 0 && target->misses == 0 &&
            (target->state != ET_NEW || et_is_proven(t, target)))
            activate(t, target);
    }
    t->stage = ET_IDLE;
    t->ends_told = 1;
    return 0;
}

int_least32_t et_tracker_start(et_tracker *t, float x, float y, float w, float h)
{
    const float corners[4] = {x - 0.5f * w, y - 0.5f * h, x + 0.5f * w, y + 0.5f * h};
    et_plot plot = {{0, 0, 0, 0}, 1, 0, ET_NONE, -1, 0, 0, 0};
    et_target *target;
    et_index number;
    if (t->stage != ET_IDLE) return ET_TRACKER_ORDER;
    if (!et_box_from_corners(corners, &plot.box)) return ET_TRACKER_INVALID;
    et_forget_told_ends(t);
    /* Each track may add one end before the next frame reports them. */
    if (t->target_count + t->end_count >= t->config.capacity) return ET_TRACKER_FULL;
    t->none_coasting = 0;
    number = find_number(t);
    if (number == 0) return ET_TRACKER_FULL;
    target = add_track(t, &plot, ET_NONE);
    target->state = ET_ACTIVE;
    return target->number = number;
}

int et_tracker_drop(et_tracker *t, int_least32_t number)
{
    if (t->stage != ET_IDLE) return ET_TRACKER_ORDER;
    for (et_index i = 0; number > 0 && i < t->target_count; i++)
        if (t->targets[i].number == number) {
            et_forget_told_ends(t);
            end_track(t, &t->targets[i]);
            sweep(t);
            return 1;
        }
    return 0;
}

void et_tracker_reset(et_tracker *t)
{
    et_forget_told_ends(t);
    for (et_index i = 0; i < t->target_count; i++) end_track(t, &t->targets[i]);
    et_pool_clear(&t->pool);
    t->target_count = t->plot_count = t->stage = t->has_time = 0;
    t->period_s = t->clutter.per_frame = t->scores_seen = t->scores_outside = t->scores_large = 0;
}
