/* Tracks are initiated, confirmed and numbered, coast and are deleted. */
#include "steps.h"

#define MOST_HITS 1000000000L /* the count stops here, short of overflow */

#define USUAL_HITS 50 /* over which the usual score is a mean. Empirical */

/* How long a merge may last. All empirical. */
#define HOLD_MOST_HITS 100  /* of a track's life, that count towards merge_hold */
#define MERGED_GROWTH 1.15f /* a region this much wider or taller than the track looks like two targets */
#define SMALL_REGION_COST 3 /* in one that does not, a frame counts as this many */

#define QUALITY_GAIN 0.125f /* of one frame: it takes five hits to reach a half, and 18 to reach 0.9 */
#define SHARED_QUALITY 0.5f

static inline void note_quality(et_target *target, float seen)
{
    target->quality += QUALITY_GAIN * (seen - target->quality) + ET_DENORMAL_GUARD_SQUARED;
}

void et_clear_reported_ends(et_tracker *t)
{
    if (t->ends_reported) t->end_count = t->ends_reported = 0;
}

static void give_up_number(et_tracker *t, et_target *target)
{
    const et_track_end end = {target->id, target->number};
    if (target->number == 0) return;
    t->ends[t->end_count++] = end;
    et_pool_give(&t->pool, target->number);
    target->number = 0;
}

void et_end_track(et_tracker *t, et_target *target)
{
    give_up_number(t, target);
    target->state = ET_ENDED;
}

void et_sweep(et_tracker *t)
{
    const et_index length = et_recent_length(&t->config);
    et_index kept = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        if (t->targets[i].state == ET_ENDED) continue;
        for (et_index k = 0; k < length; k++) t->recent[kept * length + k] = t->recent[i * length + k];
        if (kept != i) t->targets[kept] = t->targets[i];
        if (kept != i && et_has_filters(&t->config)) t->filters[kept] = t->filters[i];
        if (et_uses_likelihood(t)) {
            t->models[kept] = t->models[i];
            if (t->targets[i].plot != ET_NONE) t->matching.columns[t->targets[i].plot].row = kept;
        }
        kept++;
    }
    t->target_count = kept;
}

void et_end_unseen(et_tracker *t, float limit_s)
{
    for (et_index i = 0; i < t->target_count; i++)
        if (t->targets[i].since_s > limit_s && !t->targets[i].followed) et_end_track(t, &t->targets[i]);
    et_sweep(t);
}

/* A free number, else that of the track that has coasted longest, else 0. */
static et_index find_number(et_tracker *t)
{
    et_target *longest = NULL;
    const et_index number = et_pool_take(&t->pool);
    if (number != 0) return number;
    for (et_index i = 0; !t->none_coasting && i < t->target_count; i++) {
        et_target *other = &t->targets[i];
        if (other->number != 0 && !other->followed && other->misses > (longest ? longest->misses : 0))
            longest = other;
    }
    if (!longest) {
        t->none_coasting = 1;
        t->counters.numbers_refused++;
        return 0;
    }
    t->counters.numbers_taken++;
    give_up_number(t, longest);
    return et_pool_take(&t->pool);
}

void et_activate(et_tracker *t, et_target *target)
{
    target->number = (uint_least16_t)find_number(t);
    if (target->number != 0) target->state = ET_ACTIVE;
    if (et_has_seen_pictures(t)) target->moved |= et_has_moved(t, target);
}

static et_target *add_track(et_tracker *t, const et_plot *plot, et_index plot_index)
{
    et_target *target = &t->targets[t->target_count++];
    *target = (et_target){.id = ++t->last_id, .state = ET_NEW};
    target->plot = plot_index;
    target->class_id = plot->class_id;
    target->class_lead = plot->class_id >= 0;
    target->hits = 1;
    note_quality(target, 1);
    target->score = target->mean_score = plot->score;
    target->start_x = plot->box.x;
    target->start_y = plot->box.y;
    target->born_s = t->now.time_s;
    et_motion_start(t, target, plot);
    return target;
}

static void note_score(const et_tracker *t, et_target *target, const et_plot *plot)
{
    target->mean_score += (plot->score - target->mean_score) /
                          (float)(target->hits < ET_MEAN_HITS ? target->hits + 1 : ET_MEAN_HITS);
    if (t->config.looks == 0) return;
    et_filter *filter = et_filter_of(t, target);
    filter->usual_score += (plot->score - filter->usual_score) / et_min((float)target->hits + 1, USUAL_HITS);
}

/* Gives a camera's filters the plots that their tracks have to themselves. */
static void measure_hits(et_tracker *t)
{
    et_index *hits = t->matching.heap.items, count = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        if (target->plot == ET_NONE || target->state == ET_ENDED) continue;
        const et_plot *plot = &t->plots[target->plot];
        if (plot->track_count > 1) continue;
        if (t->config.looks > 0 && !target->moved) et_note_travel(t, target, &plot->box);
        if (target->state == ET_NEW) et_confirm_note_hit(t, target, plot);
        hits[count++] = i;
    }
    if (!et_uses_likelihood(t)) et_motion_measure(t, hits, count);
}

static void hit(et_tracker *t, et_target *target, const et_plot *plot)
{
    if (t->config.still_score > 0 || t->config.looks > 0)
        note_score(t, target, plot); /* only those ask for it */
    target->unsure = 0;
    note_quality(target, 1);
    if (target->state != ET_NEW && target->number != 0) target->state = ET_ACTIVE;
    if (et_uses_likelihood(t)) et_likelihood_measure(t, target, plot);
    target->hits += target->hits < MOST_HITS;
    target->merged_frames = et_max(target->merged_frames - 1, 0);
    target->misses = 0;
    target->score = plot->score;
    if (plot->class_id >= 0) et_vote_class(target, plot->class_id);
    if (!et_has_seen_pictures(t) || target->state == ET_NEW) return;
    target->moved = et_has_moved(t, target);
    if (et_has_faded(t, target)) give_up_number(t, target), target->state = ET_NEW, target->look = 0;
}

/* Two tracks that never part are one target seen twice, so the younger ends. A short-lived track is the
 * likelier to be a mere fragment of its neighbour, and is held less long. */
static void hold(et_tracker *t, et_target *target, const et_plot *region)
{
    const float limit = t->config.merge_hold * et_min((float)target->hits, HOLD_MOST_HITS);
    const int larger = region->box.w > MERGED_GROWTH * target->w || region->box.h > MERGED_GROWTH * target->h;
    if (!et_uses_likelihood(t)) et_motion_hold(t, target, region);
    target->merged_frames = et_min(target->merged_frames + (larger ? 1 : SMALL_REGION_COST), limit);
    target->misses = 0;
    target->state = ET_MERGED;
    note_quality(target, SHARED_QUALITY);
    /* Tracks come oldest first, so a region that is already used has an older one. */
    if (target->merged_frames >= limit && region->used && !target->followed) et_end_track(t, target);
}

static void miss(et_tracker *t, et_target *target)
{
    const int score_too_low = et_uses_likelihood(t) && et_likelihood_miss(t, target);
    target->miss_history |= 1;
    note_quality(target, 0);
    target->misses += target->misses < MOST_HITS;
    if (target->state != ET_NEW) target->state = ET_COASTING;
    if (!et_has_seen_pictures(t)) target->followed = 0;
    if (target->followed) return;
    const int retires =
        target->misses >= t->config.retire && !(et_has_objects(t) && et_stays_hidden(t, target));
    if (target->state == ET_NEW ? et_confirm_fails(t, target) : score_too_low || retires)
        et_end_track(t, target);
}

static et_index count_unused_plots(et_tracker *t)
{
    et_index count = 0;
    for (et_index j = 0; j < t->plot_count; j++) {
        t->plots[j].used |= t->plots[j].score < t->config.start_score;
        if (!t->plots[j].used && et_has_objects(t)) t->plots[j].used = (int_least8_t)et_is_double(t, j);
        count += !t->plots[j].used;
    }
    return count;
}

static void drop_weakest_unused_plots(et_tracker *t, et_index count)
{
    et_heap *weakest = &t->matching.heap;
    t->counters.dropped_tracks += (uint_least64_t)count;
    weakest->count = 0;
    for (et_index j = 0; j < t->plot_count; j++)
        if (!t->plots[j].used) et_heap_push(weakest, j, t->plots[j].score);
    while (count-- > 0) t->plots[et_heap_pop(weakest)].used = 1;
}

static void start_tracks(et_tracker *t)
{
    et_index count = count_unused_plots(t);
    const et_index room = t->config.capacity - t->target_count;
    if (count > 0 && t->config.keep_clear > 0 && !et_uses_likelihood(t)) {
        et_keep_clear(t);
        count = count_unused_plots(t);
    }
    if (count > room) drop_weakest_unused_plots(t, count - room);
    for (et_index j = 0; count > 0 && j < t->plot_count; j++)
        if (!t->plots[j].used) add_track(t, &t->plots[j], j);
}

int et_tracker_commit(et_tracker *t)
{
    int any_ended = 0, any_resumed = 0;
    if (t->stage != ET_ASSIGNED) return ET_TRACKER_ORDER;
    if (t->config.merge_hold > 0 && !et_uses_likelihood(t)) et_find_merges(t);
    if (t->config.common_motion > 0) et_motion_remove_common(t);
    if (et_has_objects(t) && t->config.adapt > 0 && !et_uses_likelihood(t)) et_learn_agility(t);
    if (t->config.false_confirm < 1) et_clutter_update_scene(t);
    if (et_uses_likelihood(t)) et_clutter_update_local(t);
    if (t->config.merge_hold > 0 && et_uses_likelihood(t)) et_share_unresolved(t);
    measure_hits(t);
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        et_plot *plot = target->plot == ET_NONE ? NULL : &t->plots[target->plot];
        if (!plot && target->excused && target->state != ET_ENDED) continue;
        target->miss_history <<= 1;
        if (target->state == ET_ENDED)
            plot = NULL;
        else if (!plot)
            miss(t, target);
        else if (plot->track_count > 1)
            hold(t, target, plot);
        else
            hit(t, target, plot);
        if (plot) plot->used = 1;
        any_ended |= target->state == ET_ENDED;
    }
    if (any_ended) et_sweep(t);
    start_tracks(t);
    /* Last, so that a number is taken only from a track that missed this frame too. */
    t->none_coasting = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        if (target->number != 0 || target->misses > 0 || (target->excused && target->plot == ET_NONE))
            continue;
        if (target->state == ET_NEW && !et_confirm_passes(t, target)) continue;
        if (target->state == ET_NEW && et_uses_likelihood(t) && et_resume_lost(t, target))
            any_resumed = 1;
        else
            et_activate(t, target);
    }
    if (any_resumed) et_sweep(t);
    t->stage = ET_IDLE;
    t->ends_reported = 1;
    return 0;
}

int_least32_t et_tracker_start(et_tracker *t, float x, float y, float w, float h)
{
    const float corners[4] = {x - 0.5f * w, y - 0.5f * h, x + 0.5f * w, y + 0.5f * h};
    et_plot plot = {.score = 1, .row = ET_NONE, .class_id = -1};
    et_target *target;
    et_index number;
    if (t->stage != ET_IDLE) return ET_TRACKER_ORDER;
    if (!et_box_from_corners(corners, &plot.box)) return ET_TRACKER_INVALID;
    et_clear_reported_ends(t);
    /* Each track may add one end before the next frame reports them. */
    if (t->target_count + t->end_count >= t->config.capacity) return ET_TRACKER_FULL;
    t->none_coasting = 0;
    number = find_number(t);
    if (number == 0) return ET_TRACKER_FULL;
    target = add_track(t, &plot, ET_NONE);
    target->state = ET_ACTIVE;
    target->track_score = et_highest_track_score(t);
    target->moved = 1; /* the user knows that it is a target */
    return target->number = (uint_least16_t)number;
}

int et_tracker_drop(et_tracker *t, int_least32_t number)
{
    if (t->stage != ET_IDLE) return ET_TRACKER_ORDER;
    for (et_index i = 0; number > 0 && i < t->target_count; i++)
        if (t->targets[i].number == number) {
            et_clear_reported_ends(t);
            et_end_track(t, &t->targets[i]);
            et_sweep(t);
            return 1;
        }
    return 0;
}

void et_tracker_reset(et_tracker *t)
{
    et_clear_reported_ends(t);
    for (et_index i = 0; i < t->target_count; i++) et_end_track(t, &t->targets[i]);
    et_pool_clear(&t->pool);
    t->target_count = t->plot_count = t->flash_count = t->stage = t->has_time = 0;
    t->own_vx = t->own_vy = t->clutter.per_frame = t->scores_seen = t->scores_outside = t->scores_large = 0;
    t->score_frames = 0;
    t->agility = 1;
    t->clock = (et_clock){.period_s = 0};
}
