/* A point cloud, in which one target is many points: each chain of near neighbours becomes one plot. */
#include "steps.h"

#define HALF_SCORE_POINTS 3 /* a plot of this many points scores a half. Empirical */

/* Lists the points that are linked to `seed`, marking each as used, and returns how many. */
static et_index collect(et_tracker *t, et_index seed, et_index *members)
{
    const float reach = t->config.group_distance;
    et_index count = 1;
    members[0] = seed;
    t->plots[seed].used = 1;
    for (et_index k = 0; k < count && seed + count < t->plot_count; k++) {
        const et_box *from = &t->plots[members[k]].box;
        et_window window = et_grid_window(&t->grid, from->x, from->y, reach, reach);
        const et_point *point, *end;
        while (et_grid_next(&t->grid, &window, &point, &end))
            for (; point < end; point++)
                if (point->index > seed && !t->plots[point->index].used &&
                    et_square(point->x - from->x) + et_square(point->y - from->y) <= reach * reach)
                    t->plots[members[count++] = point->index].used = 1;
    }
    return count;
}

/* The plot lies at the points' mean, with their mean Doppler, and is as wide and as long as they are spread.
 * Its row, class and covariance are the first point's. */
static void join(et_tracker *t, const et_index *members, et_index count, et_index into)
{
    et_plot plot = t->plots[members[0]];
    float left = plot.box.x, right = left, low = plot.box.y, high = low, doppler = 0, with_doppler = 0;
    for (et_index k = 0; k < count; k++) {
        const et_plot *point = &t->plots[members[k]];
        const float share = 1 / (float)(k + 1);
        plot.box.x += share * (point->box.x - plot.box.x);
        plot.box.y += share * (point->box.y - plot.box.y);
        plot.offset_s += share * (point->offset_s - plot.offset_s);
        left = et_min(left, point->box.x), right = et_max(right, point->box.x);
        low = et_min(low, point->box.y), high = et_max(high, point->box.y);
        if (et_has_doppler(t, point)) doppler += t->echoes[members[k]].doppler, with_doppler++;
    }
    plot.box.w = right - left, plot.box.h = high - low;
    plot.score = (float)count / (float)(count + HALF_SCORE_POINTS);
    plot.used = 0;
    t->plots[into] = plot;
    if (t->has_echoes) t->echoes[into] = t->echoes[members[0]];
    if (with_doppler > 0) t->echoes[into].doppler = doppler / with_doppler;
}

/* A plot is written over a point that is already done with, since seeds are taken in order. */
void et_group_points(et_tracker *t)
{
    et_index *members = t->matching.heap.items, groups = 0;
    et_grid_build(&t->grid, &t->plots->box.x, sizeof(et_plot), t->plot_count, 2 * t->config.group_distance);
    for (et_index seed = 0; seed < t->plot_count; seed++)
        if (!t->plots[seed].used) join(t, members, collect(t, seed, members), groups++);
    t->plot_count = groups;
}
