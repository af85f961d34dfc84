/* What is known of a track that tells a bird from a drone: how it looks, how it has moved, and how it
 * flickers.
 *
 *     every frame:   etj_life_move, and etj_life_add if the track was seen
 *     now and then:  etj_life_view and etd_cut_patch, then etj_isolate and etj_measure for the network's
 * inputs */
#ifndef ETJ_LIFE_H
#define ETJ_LIFE_H

#include "judge.h"

#define ETJ_LOOKS 3 /* now and in the two latest key frames */
#define ETJ_LOOK_SIDE 16
#define ETJ_FAINTEST 0.1f /* of a look's peak; less is background */

#define ETJ_KEPT_FRAMES 256
#define ETJ_LOOK_EVERY 4       /* frames */
#define ETJ_FLICKER_FRAMES 120 /* over which flicker is measured */
#define ETJ_KEPT_CHANGES (ETJ_FLICKER_FRAMES / ETJ_LOOK_EVERY)

#define ETJ_SPANS 3                       /* of time, over which speed and acceleration are measured */
#define ETJ_OUTLINE 3                     /* the logarithms of the width and height, and the saliency */
#define ETJ_CHANGES (2 * (ETJ_LOOKS - 1)) /* of mass and of shape, from each earlier look */
/* The measures, in this order. */
#define ETJ_MOTION (3 + 4 * ETJ_SPANS)
#define ETJ_FLICKER (ETJ_CHANGES + 2 * ETJ_OUTLINE)

typedef float etj_look[ETJ_LOOK_SIDE * ETJ_LOOK_SIDE];

typedef struct {
    int64_t frame;
    double time_s;
    etj_place way; /* made good against the scene */
    float x, y, outline[ETJ_OUTLINE];
} etj_step;

/* All zero is the state at the start. Both arrays are rings, and the counts go on past their ends. */
typedef struct {
    etj_step steps[ETJ_KEPT_FRAMES];
    float changes[ETJ_KEPT_CHANGES][ETJ_CHANGES];
    int64_t step_count, change_count;
    etj_place carried; /* the last place, moved on with the scene */
    float w, h;
} etj_life;

static inline int32_t etj_kept_steps(const etj_life *life)
{
    return life->step_count < ETJ_KEPT_FRAMES ? (int32_t)life->step_count : ETJ_KEPT_FRAMES;
}

/* 0 is the latest step. Past the oldest that is kept, it is that one. */
static inline const etj_step *etj_step_back(const etj_life *life, int32_t steps)
{
    const int32_t oldest = etj_kept_steps(life) - 1;
    return &life->steps[(uint64_t)(life->step_count - 1 - (steps < oldest ? steps : oldest)) %
                        ETJ_KEPT_FRAMES];
}

/* Reorders the values. Of an even count it is the upper middle one. */
float etj_median(float *values, int32_t count);

/* life.c */
void etj_life_move(etj_life *life, const etj_motion *back);
/* `regions` are the frame's, best first. */
void etj_life_add(etj_life *life, int64_t frame, double time_s, float x, float y, float w, float h,
                  const etj_box *regions, int32_t count);
etj_view etj_life_view(const etj_life *life, int64_t frame); /* of the target as it was in that frame */

/* looks.c. The target alone, bright on black: its surroundings would tell the recording and not the target.
 */
void etj_isolate(const int8_t *patch, float w, float h, etj_look looks[ETJ_LOOKS]);

/* measures.c */
int etj_can_measure(const etj_life *life);
void etj_measure(etj_life *life, etj_look looks[ETJ_LOOKS], float measures[ETJ_MOTION + ETJ_FLICKER]);

#endif
