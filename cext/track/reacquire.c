/* Finding lost tracks again outside their gates: after a jump of the camera that nobody measured, or when a
 * new track turns out to be an old one. Every number here is empirical. */
#include "steps.h"

#define JUMP_MISSES 4     /* a jump blurs the picture for no more frames than this */
#define MOST_CLUTTER 0.1f /* plots a frame: where more come and go, one that turns up proves nothing */
#define MOST_PLOTS 48     /* are tried, which bounds the work; a detector gives its best first */

/* A pattern of tracks. */
#define PATTERN_TRACKS 12
#define PATTERN_LEAST_SCORE 0.6f
#define PATTERN_PX 4.0f     /* how well it must fit, plus half of each one's size, */
#define PATTERN_SCORE 0.15f /* and how well the scores must */

/* One track by its look. */
#define LEAST_HITS 5
#define LEAST_LIKENESS 0.5f
#define CUT_LIKENESS 0.7f       /* stands in for that of a target cut by the picture's edge */
#define LIKENESS_PER_WIDTH 0.2f /* is taken off for the length of a jump */
#define LEAST_UNREST_PX 2.0f    /* a target that is not distinct needs a camera known to be this restless */
#define LEAVING_PX 10.0f        /* what vanishes this close to the edge has flown out, */
#define ENTRY_PX 24.0f          /* and what appears this close has flown in */
#define BLURRED_SCORE 0.25f     /* that a jump may cost */
#define NEARBY_GATES 2

/* A skip ahead. */
#define COURSE_HITS 3 /* that give the new track a velocity */
#define LONGEST_SKIP_S 2.5f
#define ASIDE_PX 3.0f       /* off the course, */
#define ASIDE_SHARE 0.2f    /* plus this share of the skip */
#define VELOCITY_SHARE 0.6f /* by which the two may differ */

static int has_plot_near(const et_tracker *t, const et_target *target, float x, float y)
{
    const float reach = PATTERN_PX + 0.25f * (target->w + target->h);
    et_window window = et_grid_window(&t->grid, x, y, reach, reach);
    const et_point *point, *end;
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_plot *plot = &t->plots[point->index];
            if (fabsf(point->x - x) <= reach && fabsf(point->y - y) <= reach &&
                et_sizes_agree(&target->box, &plot->box) &&
                fabsf(plot->score - target->mean_score) < PATTERN_SCORE)
                return 1;
        }
    return 0;
}

/* On a plot: its own, or one that it shares with others. */
static int is_in_place(const et_tracker *t, const et_target *target)
{
    for (et_index j = 0; j < t->plot_count && j < MOST_PLOTS; j++)
        if (et_gap(&target->box, &t->plots[j].box) < 0) return 1;
    return 0;
}

static et_index count_fitting(const et_tracker *t, const et_target *const *tracks, et_index count, float dx,
                              float dy)
{
    et_index fitting = 0;
    for (et_index i = 0; i < count; i++)
        fitting += has_plot_near(t, tracks[i], tracks[i]->box.x + dx, tracks[i]->box.y + dy);
    return fitting;
}

/* Each pair of a track and a plot proposes a shift. One that puts most tracks on plots, and at least two more
 * than lie on them now, is the camera's. */
int et_align_pattern(et_tracker *t)
{
    const et_target *tracks[PATTERN_TRACKS];
    et_index count = 0, lost = 0, in_place = 0;
    float best_x = 0, best_y = 0;
    for (const et_target *target = t->targets;
         target < t->targets + t->target_count && count < PATTERN_TRACKS; target++) {
        if (target->number == 0 || target->misses > JUMP_MISSES || target->mean_score < PATTERN_LEAST_SCORE ||
            et_clutter_map_count(t, &target->box, target->mean_score) > MOST_CLUTTER)
            continue;
        tracks[count++] = target;
        lost += target->plot == ET_NONE;
        in_place += is_in_place(t, target);
    }
    if (lost == 0) return 0;
    const et_index to_beat = in_place + 1 > count / 2 ? in_place + 1 : count / 2;
    et_index most = to_beat;
    for (et_index i = 0; i < count && most < count; i++) {
        for (et_index j = 0; j < t->plot_count && j < MOST_PLOTS; j++) {
            const float dx = t->plots[j].box.x - tracks[i]->box.x, dy = t->plots[j].box.y - tracks[i]->box.y;
            const et_index fitting = count_fitting(t, tracks, count, dx, dy);
            if (fitting > most) most = fitting, best_x = dx, best_y = dy;
        }
    }
    if (most == to_beat) return 0;
    for (et_index i = 0; i < t->target_count; i++) et_motion_shift(t, &t->targets[i], best_x, best_y);
    return 1;
}

static int is_distinct(const et_target *target)
{
    return target->w + target->h >= ET_DISTINCT_PX;
}

static int is_strong_enough(const et_tracker *t, const et_target *lost, const et_plot *plot)
{
    return plot->score >= et_max(t->config.start_score, lost->mean_score - BLURRED_SCORE);
}

/* Any spot would pass for a target that is not distinct. */
static int has_lookalikes(const et_tracker *t, const et_target *lost)
{
    et_index count = 0;
    for (et_index j = 0; !is_distinct(lost) && j < t->plot_count && j < MOST_PLOTS; j++)
        count += is_strong_enough(t, lost, &t->plots[j]) && et_sizes_agree(&lost->box, &t->plots[j].box);
    return count > 1;
}

/* A track as strong that goes on as before shows that the camera has not jumped. */
static int may_have_jumped(const et_tracker *t, const et_target *lost)
{
    if (!lost->unsure || lost->misses > JUMP_MISSES) return 0;
    for (const et_target *other = t->targets; other < t->targets + t->target_count; other++)
        if (other->number != 0 && other->plot != ET_NONE && other->misses == 0 &&
            other->hits > JUMP_MISSES + LEAST_HITS && other->mean_score >= lost->mean_score)
            return 0;
    return 1;
}

static int is_leaving(const et_view *view, const et_target *target)
{
    return !et_is_in_picture(view, target->box.x, target->box.y, LEAVING_PX);
}

static int may_end_a_jump(const et_tracker *t, const et_view *view, const et_target *lost,
                          const et_plot *plot)
{
    return is_strong_enough(t, lost, plot) &&
           et_clutter_map_count(t, &plot->box, plot->score) <= MOST_CLUTTER &&
           (lost->followed || (is_distinct(lost) && !is_leaving(view, lost)) ||
            et_is_in_picture(view, plot->box.x, plot->box.y, ENTRY_PX));
}

/* A target that used to be detected, and that its look now holds in one place, may have left a likeness
 * there. */
static double lost_at_s(const et_tracker *t, const et_target *target)
{
    const et_looks *looks = et_looks_of(t, target);
    const int is_doubtful = looks->still_frames > ET_STILL_FRAMES && looks->detected_s > target->born_s;
    return is_doubtful ? looks->detected_s : t->now.time_s - (double)target->since_s;
}

/* Whether a track came up after the lost one went. Only a followed one takes over a numbered one. */
static int came_after(const et_tracker *t, const et_target *young, const et_target *lost)
{
    return young->state != ET_ENDED && (young->number == 0 || lost->followed) &&
           young->born_s >= lost_at_s(t, lost) - (double)(ET_OVERLAP_FRAMES * t->step_s);
}

static float likeness(et_tracker *t, const et_view *view, const et_target *lost, const et_box *box)
{
    if (!et_sizes_agree(&lost->box, box)) return 0;
    if (is_distinct(lost) && lost->misses <= JUMP_MISSES &&
        !et_is_in_picture(view, box->x, box->y, 0.5f * et_max(lost->w, lost->h)))
        return CUT_LIKENESS;
    return et_look_compare(&et_looks_of(t, lost)->close, view, box->x, box->y);
}

static et_target *owner_of(et_tracker *t, et_index plot)
{
    const et_index row = t->matching.columns[plot].row;
    return row == ET_NONE ? NULL : &t->targets[row];
}

/* The plot most like a lost track: one that turned up in a jump, or one whose track is about to be confirmed.
 */
static et_index find_again(et_tracker *t, const et_view *view, const et_target *lost)
{
    const int jumped = may_have_jumped(t, lost) && !has_lookalikes(t, lost);
    et_index best = ET_NONE;
    float most = LEAST_LIKENESS;
    for (et_index j = 0; j < t->plot_count && j < MOST_PLOTS; j++) {
        const et_plot *plot = &t->plots[j];
        const et_target *young = owner_of(t, j);
        const float away =
            lost->followed ? 0 : et_distance(plot->box.x - lost->box.x, plot->box.y - lost->box.y);
        if (young && !came_after(t, young, lost)) continue;
        const int is_ripe = young && (lost->followed || !is_leaving(view, lost)) &&
                            (young->number != 0 || et_confirm_is_due(t, young)) &&
                            away < NEARBY_GATES * et_max(lost->gate_x, lost->gate_y);
        if (!is_ripe && !(jumped && may_end_a_jump(t, view, lost, plot))) continue;
        const float like =
            likeness(t, view, lost, &plot->box) - LIKENESS_PER_WIDTH * away / (float)view->width;
        if (like > most) most = like, best = j;
    }
    return best;
}

static void take_over(et_tracker *t, et_target *lost, et_index plot)
{
    et_target *young = owner_of(t, plot);
    if (young) {
        lost->fit = young->fit, lost->since_s = young->since_s, lost->box = young->box;
        et_filter_of(t, lost)->terms = et_filter_of(t, young)->terms;
        et_give_plot(t, young, ET_NONE);
        et_end_track(t, young);
    } else {
        et_motion_shift(t, lost, t->plots[plot].box.x - lost->box.x, t->plots[plot].box.y - lost->box.y);
        /* The plot gives the place, and says nothing of the speed. */
        et_filter_of(t, lost)->terms.p00 += et_square(lost->gate_x);
    }
    et_give_plot(t, lost, plot);
}

/* A camera that drops frames without a word makes a target skip ahead on its course: a new track begins there
 * just as the old one's detections end, and goes the same way. */
static int has_skipped_to(const et_tracker *t, const et_target *lost, const et_target *young)
{
    const et_looks *looks = et_looks_of(t, lost);
    const float vx = looks->detected_vx, vy = looks->detected_vy, speed = et_distance(vx, vy) + ET_TINY;
    const float dx = young->box.x - looks->detected_x, dy = young->box.y - looks->detected_y;
    const float ahead = (dx * vx + dy * vy) / speed, aside = fabsf(dx * vy - dy * vx) / speed;
    const float gap_s = (float)(young->born_s - looks->detected_s);
    return young->number == 0 && young->hits >= COURSE_HITS &&
           gap_s > -(ET_OVERLAP_FRAMES + 0.5f) * t->clock.period_s && ahead > 0 &&
           ahead < t->config.max_gate && ahead < speed * LONGEST_SKIP_S &&
           aside < ASIDE_PX + ASIDE_SHARE * ahead &&
           et_distance(young->fit.vx - vx, young->fit.vy - vy) < VELOCITY_SHARE * speed &&
           young->mean_score > lost->mean_score - PATTERN_SCORE;
}

static et_index find_ahead(et_tracker *t, const et_view *view, const et_target *lost)
{
    for (et_index j = 0; j < t->plot_count && j < MOST_PLOTS; j++) {
        const et_target *young = owner_of(t, j);
        if (!young || !has_skipped_to(t, lost, young)) continue;
        /* A point's look is mostly the ground behind it. */
        if (is_distinct(lost) ? likeness(t, view, lost, &t->plots[j].box) > LEAST_LIKENESS
                              : et_sizes_agree(&lost->box, &t->plots[j].box))
            return j;
    }
    return ET_NONE;
}

static int is_sought(const et_tracker *t, const et_view *view, const et_target *target)
{
    return target->followed ||
           (target->hits >= LEAST_HITS &&
            (is_distinct(target) ||
             (!is_leaving(view, target) && et_filter_of(t, target)->unrest_px >= LEAST_UNREST_PX)));
}

void et_reacquire(et_tracker *t, const et_view *view)
{
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++) {
        if (target->look == 0 || target->number == 0 || target->plot != ET_NONE || target->state == ET_MERGED)
            continue;
        et_index plot = is_sought(t, view, target) ? find_again(t, view, target) : ET_NONE;
        if (plot == ET_NONE) plot = find_ahead(t, view, target);
        if (plot != ET_NONE) take_over(t, target, plot);
    }
}
