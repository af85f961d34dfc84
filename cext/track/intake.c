/* The caller's rows become plots: checked, with scores in 0..1, and no more than the capacity. */
#include "steps.h"

#define MAX_CLASS 1e9f         /* fits an et_index */
#define LARGEST_VARIANCE 1e12f /* its square is finite */
#define IN_GATE_RANK 2         /* the whole span of score / (1 + |score|) */
#define REACH_GATES 2 /* tracks are sought within this many mean gates of a plot, to bound the work */

/* Telling the scale of the scores. All empirical. */
#define SCALE_FRAMES 8         /* the first frames with detections decide, so that an odd one later cannot */
#define UNIT_HALF_RANGE 0.501f /* round 0.5, with room for a probability that was rounded */
#define LARGEST_MARGIN 20      /* a classifier's margin stays below this, and a percentage often does not */
#define PERCENTAGE_SHARE 0.2f  /* with more scores than this above it, they are percentages */
#define MARGIN_SHARE 0.05f     /* else, with more than this outside 0 to 1, they are margins */

#define PER_CENT 0.01f
#define SIGMOID_SPREAD 3 /* brings the curve below within 0.03 of the logistic function */
#define SIGMOID_END 1e3f /* it is flat by here, and the square cannot overflow */

int et_box_from_corners(const float c[4], et_box *box)
{
    /* Every comparison is false for NaN. */
    if (!(c[0] >= -ET_MAX_COORDINATE && c[0] <= c[2] && c[2] <= ET_MAX_COORDINATE &&
          c[1] >= -ET_MAX_COORDINATE && c[1] <= c[3] && c[3] <= ET_MAX_COORDINATE))
        return 0;
    box->x = 0.5f * (c[0] + c[2]);
    box->y = 0.5f * (c[1] + c[3]);
    box->w = c[2] - c[0];
    box->h = c[3] - c[1];
    return 1;
}

static int is_covariance(const float c[3])
{
    return c[0] > ET_TINY && c[2] > ET_TINY && c[0] + c[2] < LARGEST_VARIANCE && c[1] * c[1] < c[0] * c[2];
}

static inline int read_plot(const et_detections *in, const float *covariances, et_index row, et_plot *plot)
{
    const float *values = in->rows + (size_t)row * (size_t)in->columns;
    const int second = in->columns < 4 ? 0 : 2;
    const float corners[4] = {values[0], values[1], values[second], values[second + 1]};
    const float class_id = in->columns == 6 ? values[5] : -1;
    plot->score = in->columns > second + 2 ? values[second + 2] : 1;
    plot->offset_s = in->offsets_s ? in->offsets_s[row] : 0;
    if (!(fabsf(plot->score) < ET_MAX_SCORE && fabsf(plot->offset_s) < ET_LONGEST_STEP_S &&
          fabsf(class_id) < MAX_CLASS))
        return 0;
    if (covariances && !is_covariance(covariances + 3 * (size_t)row)) return 0;
    plot->class_id = class_id < 0 ? -1 : (et_index)class_id;
    plot->row = row;
    plot->track_count = plot->used = plot->association = 0;
    return et_box_from_corners(corners, &plot->box);
}

/* The grid must hold the tracks. */
static int in_confirmed_gate(const et_tracker *t, const et_plot *plot, float reach)
{
    et_window window = et_grid_window(&t->grid, plot->box.x, plot->box.y, reach, reach);
    const et_point *point, *end;
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_target *target = &t->targets[point->index];
            if (target->state != ET_NEW && fabsf(point->x - plot->box.x) <= et_min(reach, target->gate_x) &&
                fabsf(point->y - plot->box.y) <= et_min(reach, target->gate_y))
                return 1;
        }
    return 0;
}

/* By score, but anything that a confirmed track may need comes before all the rest. */
static float rank(const et_tracker *t, const et_plot *plot, float reach)
{
    return plot->score / (1 + fabsf(plot->score)) + (in_confirmed_gate(t, plot, reach) ? IN_GATE_RANK : 0);
}

/* One pass finds the lowest rank that fits, and a second keeps the plots in input order. */
static void take_best(et_tracker *t, const et_detections *in, const float *covariances)
{
    et_heap *best = &t->matching.heap;
    float cut;
    et_index ties = 0;
    et_plot plot;

    if (et_uses_likelihood(t)) et_likelihood_gates(t, 0);
    const float reach = REACH_GATES * et_mean_gate(t);
    et_grid_build(&t->grid, &t->targets->box.x, sizeof(et_target), t->target_count, reach);
    best->count = 0;
    for (et_index row = 0; row < in->count; row++) {
        float key;
        if (!read_plot(in, covariances, row, &plot)) continue;
        key = rank(t, &plot, reach);
        if (best->count < t->config.capacity)
            et_heap_push(best, best->count, key);
        else if (key > best->key[best->items[0]])
            et_heap_push(best, et_heap_pop(best), key);
    }
    cut = best->key[best->items[0]];
    for (et_index i = 0; i < best->count; i++) ties += best->key[i] == cut;

    t->plot_count = 0;
    for (et_index row = 0; row < in->count && t->plot_count < t->config.capacity; row++) {
        float key;
        if (!read_plot(in, covariances, row, &plot)) continue;
        key = rank(t, &plot, reach);
        if (key > cut || (key == cut && ties-- > 0)) t->plots[t->plot_count++] = plot;
    }
}

/* Maps a signed margin to 0..1 without expf, which differs between processors. */
static float sigmoid(float margin)
{
    margin = et_min(et_max(margin, -SIGMOID_END), SIGMOID_END);
    return 0.5f + 0.5f * margin / sqrtf(SIGMOID_SPREAD + margin * margin);
}

static void count_scores(et_tracker *t)
{
    t->score_frames++;
    t->scores_seen += (float)t->plot_count;
    for (et_index j = 0; j < t->plot_count; j++) {
        t->scores_outside += (float)(fabsf(t->plots[j].score - 0.5f) > UNIT_HALF_RANGE);
        t->scores_large += (float)(t->plots[j].score > LARGEST_MARGIN);
    }
}

/* Detectors give probabilities, signed margins or percentages. The first scores tell which. */
static void scale_scores(et_tracker *t)
{
    et_index kept = 0;
    int margins, percentages;
    if (t->plot_count > 0 && t->score_frames < SCALE_FRAMES) count_scores(t);
    percentages = t->scores_large > PERCENTAGE_SHARE * t->scores_seen;
    margins = t->scores_outside > MARGIN_SHARE * t->scores_seen;
    for (et_index j = 0; j < t->plot_count; j++) {
        float score = t->plots[j].score;
        if (percentages)
            score *= PER_CENT;
        else if (margins)
            score = sigmoid(score);
        score = et_min(et_max(score, 0), 1);
        if (score < t->config.min_score) continue;
        if (kept != j) t->plots[kept] = t->plots[j];
        t->plots[kept++].score = score;
    }
    t->plot_count = kept;
}

static void take_echoes(et_tracker *t, const et_echoes *in)
{
    for (et_index j = 0; j < t->plot_count; j++) {
        static const float none[3];
        const size_t row = (size_t)t->plots[j].row;
        const float *c = in->covariances ? in->covariances + 3 * row : none;
        const int has_doppler = in->dopplers && fabsf(in->dopplers[row]) < ET_NO_DOPPLER;
        const et_echo echo = {{c[0], c[1], c[2]}, has_doppler ? in->dopplers[row] : ET_NO_DOPPLER};
        t->echoes[j] = echo;
        t->widest_variance = et_max(t->widest_variance, c[0] + c[2]);
    }
}

void et_take_detections(et_tracker *t, const et_detections *in, const et_echoes *echoes)
{
    const float *covariances = ET_HAS_RADAR && echoes ? echoes->covariances : NULL;
    et_index valid = 0;
    et_plot spare;
    for (et_index row = 0; row < in->count; row++)
        valid += read_plot(in, covariances, row, valid < t->config.capacity ? &t->plots[valid] : &spare);
    t->counters.invalid_detections += (uint_least64_t)(in->count - valid);
    t->has_offsets = in->offsets_s != NULL;
    t->plot_count = valid;
    if (valid > t->config.capacity) {
        take_best(t, in, covariances);
        t->counters.dropped_detections += (uint_least64_t)(valid - t->plot_count);
    }
    scale_scores(t);
    t->has_echoes = echoes != NULL;
    t->widest_variance = 0;
    if (ET_HAS_RADAR && echoes) take_echoes(t, echoes);
    if (ET_HAS_RADAR && t->config.group_distance > 0) et_group_points(t);
}
