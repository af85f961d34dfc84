/* A track as a wire record, in the wire's fixed point. The Python binding sends with this too. Not for users.
 */
#ifndef ETP_RECORD_H
#define ETP_RECORD_H

#include <math.h>

#include "et_track.h"
#include "et_wire.h"

#define ETP_MAX_S32 2147483647.0
#define ETP_MAX_TIME_US 9e18 /* just within 64 bits */
#define ETP_SCORE_STEPS 255

/* The nearest whole number from -most to most, with halves rounded up; 0 for NaN. */
static inline int_least64_t etp_nearest(double value, double most)
{
    if (value != value) return 0;
    const double raised = (value > most ? most : value < -most ? -most : value) + 0.5;
    const int_least64_t whole = (int_least64_t)raised;
    return whole - ((double)whole > raised); /* the cast goes towards zero */
}

static inline int_least32_t etp_in_steps(double value, double steps_a_unit)
{
    return (int_least32_t)etp_nearest(value * steps_a_unit, ETP_MAX_S32);
}

static inline int_least32_t etp_length(double length)
{
    return etp_in_steps(length, ETW_UNIT);
}

static inline int_least64_t etp_time_us(double time_s)
{
    return etp_nearest(time_s * 1e6, ETP_MAX_TIME_US);
}

/* `time_s` is the report's. The angles are left at 0. */
static inline etw_track etp_record(const et_track *track, double time_s)
{
    const double score = track->score > 0 ? track->score : 0;
    const int has_class = track->class_id >= 0 && track->class_id <= ETW_MAX_CLASS;
    const float sigma_x = sqrtf(track->cov_xx), sigma_y = sqrtf(track->cov_yy);
    const double quality = track->quality > 0 ? track->quality : 0;
    const double confidence = track->class_confidence > 0 ? track->class_confidence : 0;
    const double correlation = sigma_x * sigma_y > 0 ? track->cov_xy / (sigma_x * sigma_y) : 0;
    return (etw_track){
        .number = (uint_least16_t)track->number,
        .state = (uint_least16_t)track->state,
        .score = (uint_least16_t)etp_nearest(score * ETP_SCORE_STEPS, ETP_SCORE_STEPS),
        .class_id = (int_least16_t)(has_class ? track->class_id : -1),
        .x = etp_length(track->x),
        .y = etp_length(track->y),
        .w = etp_length(track->w),
        .h = etp_length(track->h),
        .vx = etp_length(track->vx),
        .vy = etp_length(track->vy),
        .offset_ms = etp_in_steps(track->time_s - time_s, 1e3),
        .sigma_x = etp_length(sigma_x),
        .sigma_y = etp_length(sigma_y),
        .correlation = (int_least16_t)etp_nearest(correlation * ETW_CORRELATED, ETW_CORRELATED),
        .quality = (uint_least16_t)etp_nearest(quality * ETP_SCORE_STEPS, ETP_SCORE_STEPS),
        .class_confidence = (uint_least16_t)etp_nearest(confidence * ETP_SCORE_STEPS, ETP_SCORE_STEPS),
        .sensors = (uint_least16_t)track->sensors,
    };
}

/* Of the fields that say how far to trust a track, those that these tracks have a use for. */
static inline unsigned etp_detail_flags(const et_track *tracks, int_least32_t count)
{
    unsigned flags = ETW_UNCERTAINTY;
    for (int_least32_t i = 0; i < count; i++)
        flags |= (tracks[i].class_id >= 0 ? ETW_CONFIDENCE : 0u) | (tracks[i].sensors ? ETW_SENSORS : 0u);
    return flags;
}

#endif
