/* What an object detector's boxes need: a vote on the class, doubled boxes, one object hiding another,
 * and the scene's own pace. */
#include "steps.h"

/* All empirical. */
#define DOUBLE_IOU 0.75f  /* two boxes that overlap by more are one object's */
#define HIDDEN_SHARE 0.6f /* of a track's box, inside a larger one */
#define HIDER_AREA 1.5f   /* that is this many times as large */
#define LONGEST_HIDING 5  /* times `retire` */
/* A hidden track is looked at again this often, which is its time to come out. */
#define CHECKS_PER_RETIRE 4

#define SETTLED_HITS 6
#define RECENT_FRAMES 7u /* the bits of three, none of which it missed */
#define LAGGING 0.55f    /* a mean likeness of innovations above this raises the agility, */
#define JITTERING 0.2f   /* and one below this lowers it */
#define AGILITY_GAIN 0.1f
#define PRIOR_TRACKS 10  /* this many tracks give half of that gain */
#define ENOUGH_TRACKS 32 /* the oldest stand for the rest */
#define LEAST_AGILITY 0.3f
#define MOST_AGILITY 4.0f
#define LEAST_INNOVATION 0.01f /* of the noise variance: smaller ones say nothing */

/* A filter that is too stiff lags, so that each innovation is like those before it. One that is too loose
 * follows the noise, and they are unlike. So walkers and sprinters are served by one preset. Between the two
 * limits the agility goes back to 1. */
void et_learn_agility(et_tracker *t)
{
    float likeness = 0, count = 0;
    for (const et_target *target = t->targets; target < t->targets + t->target_count && count < ENOUGH_TRACKS;
         target++) {
        if (target->plot == ET_NONE || target->hits < SETTLED_HITS || target->miss_history & RECENT_FRAMES)
            continue;
        const et_box *seen = &t->plots[target->plot].box;
        const float ex = seen->x - target->box.x, ey = seen->y - target->box.y;
        const et_filter *filter = et_filter_of(t, target);
        const float mx = filter->innovation_mean_x, my = filter->innovation_mean_y;
        likeness += 2 * (ex * mx + ey * my) /
                    (ex * ex + ey * ey + mx * mx + my * my + LEAST_INNOVATION * target->noise_variance);
        count++;
    }
    const float excess = (likeness - (t->agility > 1 ? LAGGING : JITTERING) * count) / (count + PRIOR_TRACKS);
    t->agility = et_clamp(t->agility * (1 + AGILITY_GAIN * excess), LEAST_AGILITY, MOST_AGILITY);
}

/* The two leading classes keep their votes, and any other takes from the second's (Misra and Gries). */
void et_vote_class(et_target *target, et_index class_id)
{
    if (class_id == target->class_id || target->class_id < 0) {
        target->class_id = class_id;
        target->class_lead += target->class_lead < INT16_MAX;
    } else if (class_id == target->rival_class || target->rival_votes == 0) {
        target->rival_class = class_id;
        if (++target->rival_votes <= target->class_lead && target->rival_votes < INT16_MAX) return;
        target->rival_class = target->class_id, target->class_id = class_id;
        target->class_lead = target->rival_votes -= target->rival_votes == INT16_MAX ? INT16_MAX / 2 : 0;
        target->rival_votes--;
    } else {
        target->rival_votes--;
    }
}

/* Whether another box on the same object belongs to a track, or is the better one to start it. */
int et_is_double(const et_tracker *t, et_index j)
{
    const et_plot *plot = &t->plots[j];
    const float area = plot->box.w * plot->box.h;
    et_window window = et_grid_window(&t->grid, plot->box.x, plot->box.y, (1 - DOUBLE_IOU) * plot->box.w,
                                      (1 - DOUBLE_IOU) * plot->box.h);
    const et_point *point, *end;
    while (area > 0 && et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_plot *other = &t->plots[point->index];
            const float shared = et_shared_area(&plot->box, &other->box);
            if (shared > DOUBLE_IOU * (area + other->box.w * other->box.h - shared) &&
                (t->matching.columns[point->index].row != ET_NONE || other->score > plot->score ||
                 (other->score == plot->score && point->index < j)))
                return 1;
        }
    return 0;
}

/* Whether a track that is due to retire goes on, because it is predicted to be behind something. */
int et_stays_hidden(const et_tracker *t, const et_target *target)
{
    const et_index over = target->misses - t->config.retire;
    const float area = target->box.w * target->box.h;
    if (over % (t->config.retire / CHECKS_PER_RETIRE + 1) != 0) return 1;
    for (et_index j = 0; over < (LONGEST_HIDING - 1) * t->config.retire && j < t->plot_count; j++) {
        const et_box *box = &t->plots[j].box;
        if (box->w * box->h > HIDER_AREA * area && et_shared_area(box, &target->box) > HIDDEN_SHARE * area &&
            t->matching.columns[j].row != ET_NONE)
            return 1;
    }
    return 0;
}
