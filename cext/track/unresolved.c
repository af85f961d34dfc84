/* Radar targets that are too close to resolve, and give one plot between them.
 *
 * The plot measures the middle of the group, which can therefore be followed through a turn. Where each
 * target lies within the group is not measured, and is carried on from when they were last apart, unless
 * another sensor of a site sees it. */
#include "steps.h"

#define MOST_MEMBERS 8

/* All empirical. */
#define RECENT_MISSES 2           /* after more, a track is too unsure to be placed in a group */
#define FARTHEST_SQUARED_SIGMAS 9 /* of the resolution cell, beyond which none is */
#define OWN_PLOT_WEIGHT 0.1f      /* of its ratio: near other targets, stray echoes are that much commoner */
#define REACH 0.4f         /* of merge_distance: how far a member may lie from the middle of a point, */
#define REACH_SIGMAS 0.15f /* and of the noise */
/* In shares of max_speed. A member that moves faster than this against the group is passing through it. */
#define OVERTAKING_SPEED 0.004f /* along the group's course */
#define CROSSING_SPEED 0.012f   /* across it */
#define UNSURE_HITS 5           /* a track with this many needs twice those speeds */
#define STEERAGE_SPEED 0.04f    /* a slower group's course says little of how it has turned */

typedef struct {
    et_target *members[MOST_MEMBERS];
    int count;
    float middle[ET_STATES]; /* at the plot's time */
} group;

/* For each track, the next of its group. The assignment is done with this memory. */
static et_index *next_members(const et_tracker *t)
{
    return t->matching.heap.items;
}

static void state_at(const et_target *target, const et_plot *plot, float state[ET_STATES])
{
    const float dt_s = target->since_s + plot->offset_s;
    state[ET_VX] = target->fit.vx, state[ET_X] = target->fit.x + dt_s * target->fit.vx;
    state[ET_VY] = target->fit.vy, state[ET_Y] = target->fit.y + dt_s * target->fit.vy;
}

static void find_middle(group *g, const et_plot *plot)
{
    float state[ET_STATES];
    for (int k = 0; k < g->count; k++) {
        state_at(g->members[k], plot, state);
        for (int i = 0; i < ET_STATES; i++)
            g->middle[i] = k ? g->middle[i] + (state[i] - g->middle[i]) / (float)(k + 1) : state[i];
    }
}

/* The tracks that point at this plot. The one that won it comes first. */
static group group_of(const et_tracker *t, et_index plot)
{
    group g = {.count = 0};
    for (et_index i = t->matching.columns[plot].row; i != ET_NONE; i = next_members(t)[i])
        g.members[g.count++] = &t->targets[i];
    find_middle(&g, &t->plots[plot]);
    return g;
}

/* The odds that a track is in this plot, rather than missed. */
static float odds_of_sharing(const et_tracker *t, const et_target *target, et_index j)
{
    const et_plot *plot = &t->plots[j];
    const group g = group_of(t, j);
    const et_target *host = g.members[0];
    const float share = 1 / (float)(g.count + 1);
    float own[ET_STATES], hosts[ET_STATES];
    et_ellipse cell = et_plot_noise(t, host, plot);
    et_models models;
    if (g.count == MOST_MEMBERS) return 0;
    state_at(target, plot, own);
    state_at(host, plot, hosts);
    const float dx = own[ET_X] - g.middle[ET_X], dy = own[ET_Y] - g.middle[ET_Y];
    const float without[2] = {hosts[ET_X] - g.middle[ET_X], hosts[ET_Y] - g.middle[ET_Y]};
    const float with[2] = {without[0] - share * dx, without[1] - share * dy};

    /* The chance that they are unresolved is a bell over their separation, widened by the doubt about it. */
    cell.xx += et_square(t->config.merge_distance) + et_square(0.5f * plot->box.w);
    cell.yy += et_square(t->config.merge_distance) + et_square(0.5f * plot->box.h);
    et_models_predict(t, target, plot->offset_s, &models);
    et_gaussian apart = et_models_mean(&models);
    apart.mean[ET_X] = dx, apart.mean[ET_Y] = dy;
    const et_surprise surprise = et_gaussian_locate(&apart, 0, 0, &cell);
    if (!(surprise.squared_sigmas < FARTHEST_SQUARED_SIGMAS)) return 0;
    const float unresolved =
        et_falloff(surprise.squared_sigmas) *
        sqrtf(et_clamp((cell.xx * cell.yy - cell.xy * cell.xy) / surprise.variance, 0, 1));
    return unresolved * et_likelihood_ratio(t, host, plot, with) /
           ((1 - unresolved) * (1 - t->config.detection_chance) *
                et_likelihood_ratio(t, host, plot, without) +
            ET_TINY);
}

/* If that is likelier than a miss, and than its own plot, which is then left as clutter. */
static void join_likeliest(et_tracker *t, et_target *target)
{
    static const float in_place[2];
    const float reach_x = target->gate_x + 2 * t->config.merge_distance,
                reach_y = target->gate_y + 2 * t->config.merge_distance;
    const et_index own = target->plot;
    et_window window = et_grid_window(&t->grid, target->box.x, target->box.y, reach_x, reach_y);
    const et_point *point, *end;
    float best = own == ET_NONE
                     ? 1
                     : et_max(1, OWN_PLOT_WEIGHT * et_likelihood_ratio(t, target, &t->plots[own], in_place));
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_index host = t->matching.columns[point->index].row;
            if (point->index == own || host == ET_NONE || t->targets[host].number == 0 ||
                t->targets[host].is_twin)
                continue;
            if (fabsf(point->x - target->box.x) > reach_x || fabsf(point->y - target->box.y) > reach_y)
                continue;
            const float odds = odds_of_sharing(t, target, point->index);
            if (odds > best) best = odds, target->plot = point->index;
        }
    if (target->plot == own) return;
    if (own != ET_NONE) t->matching.columns[own].row = ET_NONE, t->plots[own].association = ET_UNASSOCIATED;
    const et_index host = t->matching.columns[target->plot].row, track = (et_index)(target - t->targets);
    next_members(t)[track] = next_members(t)[host];
    next_members(t)[host] = track;
    t->plots[target->plot].track_count = 2;
}

/* A speed well above `least` stays, and one well below it goes. */
static float if_passing(float speed, float least)
{
    return speed /
           (1 + et_square(et_square(et_min(least / (fabsf(speed) + ET_DENORMAL_GUARD), ET_MAX_CAPACITY))));
}

/* One member's place and velocity against the group's, carried on through a scan. One that moves clearly
 * against the group is passing through it. Any other keeps company, and its side: boats do not cross each
 * other's bows at a crawl. */
static void carry_on(const et_tracker *t, const et_target *target, const et_plot *plot,
                     const float middle[ET_STATES], float r[ET_STATES])
{
    const float speed = et_distance(middle[ET_VX], middle[ET_VY]);
    const float ux = speed > 0 ? middle[ET_VX] / speed : 1, uy = speed > 0 ? middle[ET_VY] / speed : 0;
    const float unit = t->config.max_speed * (1 + UNSURE_HITS / (float)target->hits);
    const float along = if_passing(r[ET_VX] * ux + r[ET_VY] * uy, OVERTAKING_SPEED * unit);
    const float across = if_passing(r[ET_VY] * ux - r[ET_VX] * uy, CROSSING_SPEED * unit);
    const float reach = REACH * t->config.merge_distance + 0.5f * et_max(plot->box.w, plot->box.h) +
                        REACH_SIGMAS * sqrtf(target->noise_variance);
    const float inside = reach / et_max(et_distance(r[ET_X], r[ET_Y]), reach);
    r[ET_X] *= inside, r[ET_VX] = along * ux - across * uy;
    r[ET_Y] *= inside, r[ET_VY] = along * uy + across * ux;
}

static void update_group(et_tracker *t, et_index j)
{
    const et_plot *plot = &t->plots[j];
    group g = group_of(t, j);
    const float vx = g.middle[ET_VX], vy = g.middle[ET_VY];
    float relative[MOST_MEMBERS][ET_STATES], state[ET_STATES];
    for (int k = 0; k < g.count; k++) {
        state_at(g.members[k], plot, relative[k]);
        for (int i = 0; i < ET_STATES; i++) relative[k][i] -= g.middle[i];
        et_models_of(t, g.members[k])->is_loose = 0;
        et_likelihood_update(t, g.members[k], plot, relative[k]);
        if (!g.members[k]->resolved) carry_on(t, g.members[k], plot, g.middle, relative[k]);
    }
    find_middle(&g, plot);
    /* The formation turns with its course, if it has one. */
    const float nx = g.middle[ET_VX], ny = g.middle[ET_VY];
    const float dot = vx * nx + vy * ny + et_square(STEERAGE_SPEED * t->config.max_speed),
                cross = vx * ny - vy * nx;
    const float length = et_distance(dot, cross), cosine = length > 0 ? dot / length : 1,
                sine = length > 0 ? cross / length : 0;
    for (int k = 0; k < g.count; k++) {
        if (g.members[k]->resolved) continue;
        const float *r = relative[k];
        et_target *target = g.members[k];
        et_models *models = et_models_of(t, target);
        state_at(target, plot, state);
        for (int i = 0; i < ET_STATES; i += 2) {
            state[i] = g.middle[i] + cosine * r[i] - sine * r[i + 1] - state[i];
            state[i + 1] = g.middle[i + 1] + sine * r[i] + cosine * r[i + 1] - state[i + 1];
        }
        et_models_move(models, state);
        models->is_loose = 1;
        target->box.x = target->fit.x += state[ET_X], target->fit.vx += state[ET_VX];
        target->box.y = target->fit.y += state[ET_Y], target->fit.vy += state[ET_VY];
    }
}

void et_share_unresolved(et_tracker *t)
{
    for (et_index i = 0; i < t->target_count; i++) next_members(t)[i] = ET_NONE;
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++)
        if (next_members(t)[target - t->targets] == ET_NONE && target->number != 0 && !target->is_twin &&
            target->misses <= RECENT_MISSES)
            join_likeliest(t, target);
    for (et_index j = 0; j < t->plot_count; j++)
        if (t->plots[j].track_count > 1) update_group(t, j);
}
