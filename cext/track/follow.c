/* Following the target that a user has pointed at. */
#include "steps.h"

#define UNKNOWN_SIDE_PX 6.0f /* of a target that was given as a point, until it is detected */

/* The nearest numbered track that the box touches; or else, with pictures, a tentative one just seen. */
static et_target *track_at(et_tracker *t, const et_box *box)
{
    et_target *nearest = NULL;
    float least = 0;
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++) {
        const float dx = fabsf(target->box.x - box->x), dy = fabsf(target->box.y - box->y),
                    squared = dx * dx + dy * dy;
        if (dx > 0.5f * et_max(target->box.w, box->w) + ET_NEAR ||
            dy > 0.5f * et_max(target->box.h, box->h) + ET_NEAR ||
            (target->number == 0 && (t->config.looks == 0 || target->misses > 0)))
            continue;
        if (!nearest ||
            ((target->number != 0) == (nearest->number != 0) ? squared < least : target->number != 0))
            least = squared, nearest = target;
    }
    return nearest;
}

/* A lost track takes the user's box, and so does a tentative one on a mere part of it. */
static void fit_to_box(const et_tracker *t, et_target *target, const et_box *box, int was_tentative)
{
    const int has_size = box->w > 0 && box->h > 0;
    if (target->misses == 0 && (!was_tentative || !has_size || et_sizes_agree(&target->box, box))) return;
    if (has_size) target->box.w = target->w = box->w, target->box.h = target->h = box->h;
    et_motion_shift(t, target, box->x - target->box.x, box->y - target->box.y);
    target->look = 0;
}

int_least32_t et_tracker_follow(et_tracker *t, float x, float y, float w, float h, const et_view *view)
{
    const float corners[4] = {x - 0.5f * w, y - 0.5f * h, x + 0.5f * w, y + 0.5f * h};
    const float unknown = t->config.looks > 0 ? UNKNOWN_SIDE_PX : 0;
    et_box box;
    if (t->stage != ET_IDLE) return ET_TRACKER_ORDER;
    if (!et_box_from_corners(corners, &box) || (view && !et_view_is_valid(view))) return ET_TRACKER_INVALID;
    et_target *target = track_at(t, &box);
    const int is_tentative = target && target->state == ET_NEW;
    if (!target) {
        const int_least32_t number = et_tracker_start(t, x, y, w > 0 ? w : unknown, h > 0 ? h : unknown);
        if (number < 0) return number;
        target = &t->targets[t->target_count - 1];
    } else if (target->number == 0) {
        et_clear_reported_ends(t);
        t->none_coasting = 0;
        if (t->target_count + t->end_count <= t->config.capacity) et_activate(t, target);
        if (target->number == 0) return ET_TRACKER_FULL;
    }
    if (t->config.looks == 0) return target->number;
    fit_to_box(t, target, &box, is_tentative);
    et_tracker_let_go(t, 0);
    target->followed = 1;
    if (view && target->look == 0) et_start_look(t, view, target);
    return target->number;
}

void et_tracker_let_go(et_tracker *t, int_least32_t but_number)
{
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++)
        if (target->number != but_number) target->followed = 0;
}
