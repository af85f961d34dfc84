/* Telling targets from the things in a scene that only look like them: lamps, windows, mast tops and stuck
 * pixels. A target either moves, or stands out far more than they do. Every number here is empirical. */
#include "steps.h"

/* Travel. */
#define TRAVEL_SIGMAS 3    /* of a track's innovations, that its travel must exceed */
#define PARALLAX 0.1f      /* of the camera's own travel */
#define STUCK_PX 1.5f      /* no gimbal holds a target this close to one pixel */
#define DRIFT_PX_S 3       /* by which summed shifts may stray from the scene */
#define TRAVEL_MEMORY_S 15 /* older travel fades, so that a drifting cloud never adds up to enough */
#define HOP_PX 3.0f        /* an innovation over this, */
#define HOP_STEPS 0.5f     /* plus this share of its step, is a hop to something else: travel starts again */
#define WEAK_SCORE 0.55f   /* from this mean score */
#define STRONG_SCORE 0.67f /* to this one, the travel that a track needs */
#define STRONG_TRAVEL 0.5f /* falls to this share */

/* Standing out. */
#define FEW_SPOTS 3       /* weak ones in a frame, for which still_score is meant */
#define MOST_SPOTS 64     /* are counted */
#define FADED_SCORE 0.05f /* under the score that confirms, so that a track does not come and go */

#define SETTLED_HITS 10    /* after which a track that has not moved is taken for scenery */
#define SAME_PLACE_PX 2.0f /* plus a quarter of its size */

void et_note_travel(const et_tracker *t, et_target *target, const et_box *seen)
{
    et_filter *filter = et_filter_of(t, target);
    const float innovation = et_distance(seen->x - target->box.x, seen->y - target->box.y);
    const float step = target->since_s * (fabsf(target->fit.vx) + fabsf(target->fit.vy));
    const int hopped = target->hits > 1 && innovation > HOP_PX + HOP_STEPS * step + t->camera.doubt_px;
    const float share = hopped ? 1 : et_min(target->since_s / TRAVEL_MEMORY_S, 1);
    target->start_x += share * (seen->x - target->start_x);
    target->start_y += share * (seen->y - target->start_y);
    filter->start_w += share * (seen->w - filter->start_w);
    filter->start_h += share * (seen->h - filter->start_h);
    filter->rest_x += share * (seen->x - filter->rest_x);
    filter->rest_y += share * (seen->y - filter->rest_y);
}

/* How far the whole of a box has moved from a place: its centre also moves when only one side does. */
static float travel_from(const et_filter *filter, const et_box *box, float x, float y)
{
    return et_distance(et_max(fabsf(box->x - x) - 0.5f * fabsf(box->w - filter->start_w), 0),
                       et_max(fabsf(box->y - y) - 0.5f * fabsf(box->h - filter->start_h), 0));
}

/* A lamp moves with the scene, and a stuck pixel with the camera. A target moves against both. */
int et_has_moved(const et_tracker *t, const et_target *target)
{
    const et_tracker_config *c = &t->config;
    const et_box fitted = {target->fit.x, target->fit.y, target->w, target->h};
    const et_box *seen = target->plot == ET_NONE ? &fitted : &t->plots[target->plot].box;
    if (c->looks == 0 || c->min_travel == 0)
        return et_distance(fitted.x - target->start_x, fitted.y - target->start_y) >= c->min_travel;
    if (target->moved) return 1;
    const et_filter *filter = et_filter_of(t, target);
    const float in_scene = et_min(travel_from(filter, &fitted, target->start_x, target->start_y),
                                  travel_from(filter, seen, target->start_x, target->start_y));
    const float in_picture = travel_from(filter, &fitted, filter->rest_x, filter->rest_y);
    const float camera = et_distance(filter->rest_x - target->start_x, filter->rest_y - target->start_y);
    const float strength = et_ramp(target->mean_score, WEAK_SCORE, STRONG_SCORE);
    /* A region's centre moves by up to its own side when only its outline changes. */
    const float least =
        (1 - (1 - STRONG_TRAVEL) * strength) * (c->min_travel + et_max(target->w, target->h)) +
        TRAVEL_SIGMAS * sqrtf(filter->innovation_variance);
    const float drift = DRIFT_PX_S * et_min((float)(t->now.time_s - target->born_s), TRAVEL_MEMORY_S);
    if (in_picture >= least) return in_scene >= least + PARALLAX * camera;
    return in_picture >= STUCK_PX && in_scene >= least + PARALLAX * camera + drift;
}

/* The score that a track needs if it has not moved. Among many weak spots the strongest is strong by chance,
 * so the odds score / (1 - score) that it needs grow with the root of their count. */
static float still_score(const et_tracker *t)
{
    const float score = t->config.still_score;
    float count = 0;
    if (!et_has_seen_pictures(t)) return score;
    for (et_index j = 0; j < t->plot_count && j < MOST_SPOTS; j++) count += t->plots[j].score < score;
    const float odds = score * sqrtf(et_max(count / FEW_SPOTS, 1));
    return odds / (odds + 1 - score);
}

int et_stands_out(const et_tracker *t, const et_target *target)
{
    return target->mean_score >= t->config.still_score && target->mean_score >= still_score(t);
}

int et_has_faded(const et_tracker *t, const et_target *target)
{
    return !target->moved && !target->followed && target->hits > SETTLED_HITS &&
           et_max(et_filter_of(t, target)->usual_score, target->mean_score) + FADED_SCORE < still_score(t);
}

void et_list_scenery(et_tracker *t)
{
    t->scenery_count = 0;
    for (et_index i = 0; i < t->target_count && t->scenery_count < ET_MOST_SCENERY; i++)
        if (t->targets[i].state == ET_NEW && t->targets[i].hits >= SETTLED_HITS)
            t->scenery[t->scenery_count++] = i;
}

static int is_at(const et_box *a, const et_box *b)
{
    return fabsf(a->x - b->x) <= SAME_PLACE_PX + 0.25f * b->w &&
           fabsf(a->y - b->y) <= SAME_PLACE_PX + 0.25f * b->h;
}

/* Scenery counts only if it was there while the track was still seen, and apart from it. */
int et_is_on_scenery(const et_tracker *t, const et_target *target, const et_box *box)
{
    if (is_at(box, &target->box) && target->misses == 0) return 0;
    for (et_index i = 0; i < t->scenery_count; i++) {
        const et_target *other = t->targets + t->scenery[i];
        if (other != target && other->hits > target->misses + ET_OVERLAP_FRAMES && is_at(box, &other->box) &&
            !is_at(&other->box, &target->box))
            return 1;
    }
    return 0;
}
