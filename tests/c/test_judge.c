/* Random frames through every step round the built-in networks, in arrays of exactly the stated sizes. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "life.h"

#define CHECK(holds) ((holds) ? (void)0 : (printf("line %d: %s\n", __LINE__, #holds), exit(1)))

static float uniform(float low, float high)
{
    static uint32_t seed = 1;
    seed = seed * 69069u + 1;
    return low + (high - low) * (float)(seed >> 8) / (1 << 24);
}

static void boxes_come_from_proposals(etj_attention *attention, int32_t count, int is_first)
{
    static etj_opinions opinions;
    const etj_motion back = {1, 0.01, 2, -1};
    etd_proposal *proposals = malloc((size_t)count * sizeof *proposals);
    etd_proposal *chosen = malloc((size_t)count * sizeof *chosen);
    etj_candidate *candidates = malloc((size_t)count * sizeof *candidates);
    etj_box *boxes = malloc((size_t)count * sizeof *boxes);
    int32_t judged;
    for (int32_t i = 0; i < count; i++)
        proposals[i] =
            (etd_proposal){5, uniform(0, 640), uniform(0, 512), uniform(1, 30), 3, uniform(0, 0.7f), 0};
    etj_attention_move(attention, &back);
    etj_opinions_move(&opinions, &back);
    const etj_opinions before = opinions;
    opinions.count = 0;
    const int32_t scored = etj_choose(attention, proposals, count, is_first, chosen, &judged);
    CHECK(judged > 0 && judged <= scored && scored <= count);
    for (int32_t i = 0; i < scored; i++) {
        const etj_verdict verdict = {uniform(-200, 200), 1, -1, uniform(-200, 200), 1};
        const float score =
            is_first ? etj_score_in_picture(chosen[i].saliency, verdict.logit, -INFINITY, 0)
                     : etj_score_in_video(&before, &opinions, &chosen[i], verdict.logit, -50, i % 2);
        CHECK(score >= 0 && score <= 1);
        candidates[i] = etj_box_of(&chosen[i], &verdict, score);
    }
    const int32_t found = etj_distinct(candidates, scored, boxes);
    CHECK(found > 0 && found <= scored);
    for (int32_t i = 0; i < found; i++) CHECK(boxes[i].x2 > boxes[i].x1 && boxes[i].x2 < 1000);
    etj_remember(attention, boxes, found);
    free(proposals), free(chosen), free(candidates), free(boxes);
}

static void measures_are_finite_through_a_long_life(void)
{
    static etj_life life;
    int8_t patch[ETJ_LOOKS * ETD_PLANE_SIDE * ETD_PLANE_SIDE];
    etj_look looks[ETJ_LOOKS];
    float measures[ETJ_MOTION + ETJ_FLICKER];
    for (int32_t frame = 0; frame < 3 * ETJ_KEPT_FRAMES; frame++) {
        const float range = (float)(frame % 2 * INT8_MAX);
        /* Three frames share each time. */
        etj_life_add(&life, frame, frame / 3 * 0.1, uniform(0, 640), 9, uniform(0, 90), 0, NULL, 0);
        CHECK(etj_life_view(&life, frame - 7).y == 9 && (frame < 9 || etj_can_measure(&life)));
        if (!etj_can_measure(&life)) continue;
        for (size_t i = 0; i < sizeof patch; i++) patch[i] = (int8_t)uniform(-range, range);
        etj_isolate(patch, life.w, life.h, looks);
        etj_measure(&life, looks, measures);
        for (int32_t i = 0; i < ETJ_MOTION + ETJ_FLICKER; i++) CHECK(isfinite(measures[i]));
    }
}

static void the_median_has_half_of_the_values_on_each_side(int32_t count)
{
    float *values = malloc((size_t)count * sizeof *values);
    int32_t under = 0, over = 0;
    for (int32_t i = 0; i < count; i++) values[i] = floorf(uniform(0, 20));
    const float median = etj_median(values, count);
    for (int32_t i = 0; i < count; i++) under += values[i]<median, over += values[i]> median;
    CHECK(under <= count / 2 && over < count - count / 2);
    values[count / 3] = NAN;
    etj_median(values, count);
    free(values);
}

int main(void)
{
    static etj_attention attention;
    for (int32_t count = 1; count < 200; count++) {
        boxes_come_from_proposals(&attention, count, count % 9 == 0);
        the_median_has_half_of_the_values_on_each_side(count);
    }
    measures_are_finite_through_a_long_life();
    return 0;
}
