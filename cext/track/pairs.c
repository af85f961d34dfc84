/* Which detections each track could be, how well each fits, and the best pairing of them all. */
#include "steps.h"

#define BATCH 64                  /* pairs that are scored together */
#define HALF_STALE_MISSES 3       /* after these, a track pays half of stale_weight. Empirical */
#define MOST_CLUTTER_CHANCE 0.02f /* that a track with pictures will take on a plot. Empirical */
#define OTHER_CLASS_COST 0.6f     /* a detector often mistakes a class, so another is no bar. Empirical */
#define LEAST_LOST_MISSES 6       /* empirical */
#define OTHER_SIZE_AREA 300 /* a plot of another size is as doubtful as one some 10 pixels off. Empirical */

/* Distance, size and overlap in one score. `distance` is in gates: 0 at the prediction, 1 at the edge. */
static inline float fused_score(const et_tracker_config *c, const et_box *a, const et_box *b, float distance)
{
    const float shared = et_shared_area(a, b);
    const float slack = c->size_slack + ET_TINY; /* points have no size */
    return 1 - c->distance_weight * distance - c->width_weight * fabsf(a->w - b->w) / (a->w + b->w + slack) -
           c->length_weight * fabsf(a->h - b->h) / (a->h + b->h + slack) +
           c->iou_weight * shared / (a->w * a->h + b->w * b->h - shared + ET_TINY);
}

/* That score less the terms for boxes from an object detector. */
static inline float pair_score(const et_tracker_config *c, const et_target *target, const et_box *predicted,
                               const et_plot *plot, float distance)
{
    /* With no velocity yet, a track has no lower edge to expect. */
    const float foot =
        target->hits < 2 ? 0 : plot->box.y - predicted->y + 0.5f * (plot->box.h - predicted->h);
    return fused_score(c, predicted, &plot->box, distance) - c->foot_weight * fabsf(foot) / target->gate_y -
           c->weak_weight * (1 - plot->score) - c->score_weight * fabsf(plot->score - target->score) -
           (et_classes_agree(target, plot) ? 0 : OTHER_CLASS_COST);
}

/* One track's edges, of which only the best `quota` stay. */
typedef struct {
    et_edge *edges;
    et_index count, quota, worst;
} shortlist;

static inline void offer(et_tracker *t, shortlist *list, et_index plot, float gain)
{
    const et_edge edge = {plot, gain};
    if (!(gain > 0)) return;
    if (list->count < list->quota) {
        list->edges[list->count++] = edge;
    } else {
        t->counters.dropped_pairs++;
        if (gain <= list->edges[list->worst].gain) return;
        list->edges[list->worst] = edge;
    }
    if (list->count == list->quota)
        for (et_index e = 0; e < list->count; e++)
            if (list->edges[e].gain < list->edges[list->worst].gain) list->worst = e;
}

/* A wide gate makes every distance look small, so a track pays for the time that it went unseen. */
static inline float threshold_for(const et_tracker_config *c, const et_target *target)
{
    if (target->misses == 0) return c->match_threshold;
    return c->match_threshold +
           c->stale_weight * (float)target->misses / ((float)target->misses + HALF_STALE_MISSES);
}

/* Whether clutter is likely to have come this close to a track's prediction since its last hit. */
static inline int may_be_clutter(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    if (target->hits < 2 || !et_has_seen_pictures(t)) return 0;
    if (et_is_on_scenery(t, target, &plot->box)) return 1;
    const float area =
        (et_sizes_agree(&target->box, &plot->box) ? 0 : OTHER_SIZE_AREA) +
        ET_PI * (et_square(plot->box.x - target->box.x) + et_square(plot->box.y - target->box.y));
    return area * (float)(1 + target->misses) * et_clutter_map_density(t, &plot->box, plot->score) >
           MOST_CLUTTER_CHANCE;
}

static inline float squared_gates(const et_box *from, const et_point *point, float per_x, float per_y)
{
    return et_square((point->x - from->x) * per_x) + et_square((point->y - from->y) * per_y);
}

/* Where each plot has its own time, the prediction and the gate are taken at that. */
static void list_plots(et_tracker *t, const et_target *target, shortlist *list, float early_s, float late_s)
{
    const float span_s = et_max(-early_s, late_s), threshold = threshold_for(&t->config, target);
    float gate_x = target->gate_x, gate_y = target->gate_y;
    const et_point *point, *end;
    if (t->has_offsets) et_motion_gate(t, target, target->since_s + late_s, &gate_x, &gate_y);
    et_window window =
        et_grid_window(&t->grid, target->box.x, target->box.y, gate_x + span_s * fabsf(target->fit.vx),
                       gate_y + span_s * fabsf(target->fit.vy));
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_plot *plot = &t->plots[point->index];
            et_box box = target->box;
            if (t->has_offsets) {
                box.x += plot->offset_s * target->fit.vx;
                box.y += plot->offset_s * target->fit.vy;
                et_motion_gate(t, target, et_max(target->since_s + plot->offset_s, 0), &gate_x, &gate_y);
            }
            const float squared = squared_gates(&box, point, 1 / gate_x, 1 / gate_y);
            if (squared <= 1 && !may_be_clutter(t, target, plot))
                offer(t, list, point->index,
                      pair_score(&t->config, target, &box, plot, sqrtf(squared)) - threshold);
        }
}

/* Most tracks have a few plots in their gates. Those pairs are gathered and then scored, in short loops with
 * few branches for a processor to mispredict. */
typedef struct {
    et_index count, track[BATCH], plot[BATCH];
    float squared_gates[BATCH];
} batch;

/* Returns 0, and adds nothing, if the track has more than `quota` plots in its gate. */
static inline int gather(const et_tracker *t, et_index track, et_index quota, batch *b)
{
    const et_target *target = &t->targets[track];
    const et_box box = target->box;
    const float per_x = 1 / target->gate_x, per_y = 1 / target->gate_y;
    et_window window = et_grid_window(&t->grid, box.x, box.y, target->gate_x, target->gate_y);
    const et_point *point, *end;
    ptrdiff_t count = b->count;
    const ptrdiff_t most = count + quota;
    while (et_grid_next(&t->grid, &window, &point, &end)) {
        do {
            for (int k = 0; k < ET_GRID_STEP; k++) {
                const float squared = b->squared_gates[count] = squared_gates(&box, point + k, per_x, per_y);
                b->track[count] = track, b->plot[count] = point[k].index;
                count += (point + k < end) & (squared <= 1);
            }
            if (count > most) return 0;
        } while ((point += ET_GRID_STEP) < end);
    }
    b->count = (et_index)count;
    return 1;
}

/* Appends the edges and counts them. Returns their new end. */
static et_edge *score_batch(et_tracker *t, batch *b, et_edge *edge)
{
    float gains[BATCH];
    for (et_index k = 0; k < b->count; k++) {
        const et_target *target = &t->targets[b->track[k]];
        gains[k] =
            pair_score(&t->config, target, &target->box, &t->plots[b->plot[k]], sqrtf(b->squared_gates[k])) -
            threshold_for(&t->config, target);
    }
    for (et_index k = 0; k < b->count && et_has_seen_pictures(t); k++)
        if (may_be_clutter(t, &t->targets[b->track[k]], &t->plots[b->plot[k]])) gains[k] = 0;
    for (et_index k = 0; k < b->count; k++) {
        *edge = (et_edge){b->plot[k], gains[k]};
        edge += gains[k] > 0;
        t->matching.rows[b->track[k] + 1].first += gains[k] > 0;
    }
    b->count = 0;
    return edge;
}

/* Such a radar track waits for a new one to go on as: see reappear.c. */
static int is_lost(const et_tracker *t, const et_target *target)
{
    return target->misses > t->config.report_misses && target->misses > LEAST_LOST_MISSES;
}

/* The same for a radar, whose pairs gain their log likelihood ratio. The gate's half-axes only bound the
 * search for plots that pass the chi-square test. */
static void list_radar_plots(et_tracker *t, const et_target *target, shortlist *list, float early_s,
                             float late_s)
{
    const float span_s = late_s - early_s, threshold = threshold_for(&t->config, target);
    /* Nothing, unless the caller has moved the prediction. */
    const float aside[2] = {target->fit.x + target->since_s * target->fit.vx - target->box.x,
                            target->fit.y + target->since_s * target->fit.vy - target->box.y};
    const float reach_x = target->gate_x + span_s * fabsf(target->fit.vx);
    const float reach_y = target->gate_y + span_s * fabsf(target->fit.vy);
    et_window window = et_grid_window(&t->grid, target->box.x, target->box.y, reach_x, reach_y);
    const et_point *point, *end;
    while (!is_lost(t, target) && et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_plot *plot = &t->plots[point->index];
            const float dx = point->x - target->box.x, dy = point->y - target->box.y;
            if (fabsf(dx) > reach_x || fabsf(dy) > reach_y) continue;
            const float ratio = et_likelihood_ratio(t, target, plot, aside);
            const float score =
                pair_score(&t->config, target, &target->box, plot, et_distance(dx / reach_x, dy / reach_y));
            if (ratio > 0)
                offer(t, list, point->index, score - threshold + et_likelihood_pair_score(target, ratio));
        }
}

static float mean_width(const et_tracker *t)
{
    float mean = 0;
    for (et_index j = 0; j < t->plot_count; j++) mean += t->plots[j].box.w / (float)t->plot_count;
    return mean;
}

/* Each row's `first` counts the edges of the row before it, until they are added up. */
static void list_pairs(et_tracker *t, float early_s, float late_s)
{
    const et_index quota = et_pair_quota(t);
    const int is_plain = !et_uses_likelihood(t) && !t->has_offsets;
    et_row *rows = t->matching.rows;
    et_edge *edges = t->matching.edges;
    batch waiting;
    waiting.count = rows[0].first = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        t->targets[i].plot = ET_NONE;
        rows[i + 1].first = 0;
        if (waiting.count + quota + ET_GRID_STEP > BATCH) edges = score_batch(t, &waiting, edges);
        if (is_plain && gather(t, i, quota, &waiting)) continue;
        shortlist list = {score_batch(t, &waiting, edges), 0, quota, 0};
        if (et_uses_likelihood(t))
            list_radar_plots(t, &t->targets[i], &list, early_s, late_s);
        else
            list_plots(t, &t->targets[i], &list, early_s, late_s);
        rows[i + 1].first = list.count;
        edges = list.edges + list.count;
    }
    score_batch(t, &waiting, edges);
    for (et_index i = 0; i < t->target_count; i++) rows[i + 1].first += rows[i].first;
}

void et_pair_plots(et_tracker *t)
{
    float early_s = 0, late_s = 0, cell = 0;
    for (et_index j = 0; t->has_offsets && j < t->plot_count; j++) {
        early_s = et_min(early_s, t->plots[j].offset_s);
        late_s = et_max(late_s, t->plots[j].offset_s);
    }
    if (et_uses_likelihood(t)) et_likelihood_gates(t, late_s);
    /* With cells as wide as a whole gate, a search touches two or three. With no gate yet, the only searches
     * are among the plots themselves. */
    if (t->plot_count > ET_GRID_FEW) cell = t->target_count > 0 ? 2 * et_mean_gate(t) : mean_width(t);
    et_grid_build(&t->grid, &t->plots->box.x, sizeof(et_plot), t->plot_count, cell);
    list_pairs(t, early_s, late_s);
    t->stage = ET_SCORED;
}

int et_tracker_score(et_tracker *t, const et_detections *in)
{
    if (t->stage == ET_IDLE) return ET_TRACKER_ORDER;
    if (!et_detections_valid(in)) return ET_TRACKER_INVALID;
    et_take_detections(t, in, NULL);
    et_pair_plots(t);
    return 0;
}

int_least32_t et_tracker_pairs(const et_tracker *t, et_pair *pairs)
{
    const et_row *rows = t->matching.rows;
    if (t->stage < ET_SCORED) return ET_TRACKER_ORDER;
    for (et_index i = 0; pairs && i < t->target_count; i++)
        for (et_index e = rows[i].first; e < rows[i + 1].first; e++) {
            const et_edge edge = t->matching.edges[e];
            const et_pair pair = {i, t->plots[edge.column].row, edge.gain + t->config.match_threshold};
            pairs[e] = pair;
        }
    return rows[t->target_count].first;
}

static et_index plot_of_row(const et_tracker *t, et_index row)
{
    et_index low = 0, high = t->plot_count;
    while (low < high) {
        const et_index middle = (low + high) / 2;
        if (t->plots[middle].row < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low < t->plot_count && t->plots[low].row == row ? low : ET_NONE;
}

int et_tracker_set_pairs(et_tracker *t, const et_pair *pairs, int_least32_t count)
{
    et_index k;
    if (t->stage < ET_SCORED) return ET_TRACKER_ORDER;
    for (k = 0; k < count; k++)
        if (pairs[k].track < (k > 0 ? pairs[k - 1].track : 0) || pairs[k].track >= t->target_count ||
            pairs[k].score > ET_MAX_SCORE)
            return ET_TRACKER_INVALID;
    k = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        shortlist list = {t->matching.edges + t->matching.rows[i].first, 0, et_pair_quota(t), 0};
        for (; k < count && pairs[k].track == i; k++) {
            const et_index plot = plot_of_row(t, pairs[k].detection);
            if (plot != ET_NONE) offer(t, &list, plot, pairs[k].score - t->config.match_threshold);
        }
        t->matching.rows[i + 1].first = t->matching.rows[i].first + list.count;
    }
    t->stage = ET_SCORED;
    return 0;
}

static inline int is_tentative(const et_target *target)
{
    return target->state == ET_NEW || (ET_HAS_RADAR && target->is_twin);
}

/* Confirmed tracks choose first, so that a tentative one on clutter cannot pull one off its target. */
int et_tracker_assign(et_tracker *t)
{
    et_index tentative = 0;
    if (t->stage < ET_SCORED) return ET_TRACKER_ORDER;
    et_matching_clear(&t->matching, t->target_count, t->plot_count);
    for (et_index i = 0; i < t->target_count; i++) {
        if (is_tentative(&t->targets[i]))
            tentative++;
        else
            et_matching_add_row(&t->matching, i);
    }
    if (tentative > 0) et_matching_lock(&t->matching);
    for (et_index i = 0; tentative > 0 && i < t->target_count; i++)
        if (is_tentative(&t->targets[i])) et_matching_add_row(&t->matching, i);
    for (et_index i = 0; i < t->target_count; i++) t->targets[i].plot = t->matching.rows[i].column;
    t->stage = ET_ASSIGNED;
    return 0;
}
