/* One whole step with a camera's picture. */
#include "steps.h"

/* What each frame leaves of the doubt when the camera's motion was last known. Empirical. */
#define DOUBT_FADING 0.7f

/* A pan that can no longer be measured may be going on, or not. One that is measured again may have been
 * going on, and be part of each track's velocity. Either way gates widen by as much. */
static void take_camera_motion(et_tracker *t, const et_moment *moment, const et_view *view)
{
    et_camera *camera = &t->camera;
    const int unsure = view->shift_error_px >= ET_UNSURE_PX;
    const float zoom = view->zoom > 0 ? view->zoom : 1, pan = fabsf(moment->shift_x) + fabsf(moment->shift_y);
    camera->doubt_px *= camera->doubt_px > ET_DENORMAL_GUARD ? DOUBT_FADING : 0;
    if (unsure != camera->unsure) camera->doubt_px = et_max(camera->doubt_px, et_max(pan, camera->pan_px));
    if (!unsure) camera->doubt_px = et_max(camera->doubt_px, t->config.gate_sigmas * view->shift_error_px);
    camera->unsure = unsure;
    camera->pan_px = pan;
    camera->centre_x = 0.5f * (float)view->width, camera->centre_y = 0.5f * (float)view->height;
    camera->growth = zoom * sqrtf(1 - et_square(view->roll_rad)) - 1;
    camera->roll = zoom * view->roll_rad;
}

/* A followed target that is lost waits inside the picture. Any other ends where it leaves. */
static void keep_to_picture(et_tracker *t, const et_view *view)
{
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++) {
        const et_box *box = &target->box;
        const int outside = !et_is_in_picture(view, box->x, box->y, 0);
        if (target->plot != ET_NONE) continue;
        if (target->followed && (outside || target->misses >= t->config.retire))
            et_motion_stop(t, target, et_clamp(box->x, 0, (float)view->width),
                           et_clamp(box->y, 0, (float)view->height));
        else if (outside && target->misses > 0 && target->state != ET_ENDED)
            et_end_track(t, target);
    }
}

int et_tracker_watch(et_tracker *t, const et_moment *moment, const et_view *view,
                     const et_detections *detections)
{
    if (!view || t->config.looks == 0) return et_tracker_update(t, moment, detections);
    if (!et_view_is_valid(view) || (detections && !et_detections_valid(detections)))
        return ET_TRACKER_INVALID;
    if (!detections) return et_tracker_update(t, moment, NULL);
    const et_camera before = t->camera;
    take_camera_motion(t, moment, view);
    const int error = et_tracker_predict(t, moment);
    if (error) t->camera = before;
    t->camera.growth = t->camera.roll = 0;
    if (error) return error;

    et_list_scenery(t);
    et_tracker_score(t, detections);
    et_tracker_assign(t);
    if (t->camera.unsure && et_align_pattern(t)) {
        et_pair_plots(t);
        et_tracker_assign(t);
    }
    et_reacquire(t, view);
    et_clutter_map_update(t);
    et_hold_by_looks(t, view);
    keep_to_picture(t, view);
    et_note_flashes(t);
    t->scenery_count = 0;
    et_tracker_commit(t);
    et_confirm_flashes(t);
    et_learn_looks(t, view);
    return 0;
}
