/* The default config, and the range of each field. */
#include "steps.h"

et_tracker_config et_tracker_defaults(void)
{
    const et_tracker_config config = {
        .capacity = 64,
        .numbers = 255,
        .predictor = ET_RLS,
        .order = 1,
        .frame_rate = 30,
        .memory = 10,
        .adapt = 1,
        .size_gain = 0.3f,
        .noise = 0.4f,
        .size_noise = 0.05f,
        .max_speed = 750,
        .max_acceleration = 100,
        .gate = 6,
        .gate_sigmas = 4,
        .gate_size = 0.5f,
        .gate_turn = 2,
        .max_gate = 80,
        .distance_weight = 1,
        .width_weight = 0.4f,
        .length_weight = 0.4f,
        .iou_weight = 0.3f,
        .stale_weight = 0.3f,
        .match_threshold = -0.3f,
        .confirm = 3,
        .retire = 50,
        .false_confirm = 1e-5f,
        .merge_hold = 4,
        .merge_distance = 1,
        .doppler_noise = 1,
    };
    return config;
}

typedef struct {
    size_t offset;
    float low, high;
} range;

#define AT(field) offsetof(et_tracker_config, field)
static const range WHOLE_FIELDS[] = {
    {AT(capacity), 1, 65535}, {AT(numbers), 1, 65535},      {AT(predictor), ET_RLS, ET_WINDOW},
    {AT(order), 1, 2},        {AT(confirm), 1, 1000},       {AT(confirm_window), 0, 32},
    {AT(retire), 1, 1e6f},    {AT(report_misses), 0, 1e6f}, {AT(looks), 0, 32},
};
static const range REAL_FIELDS[] = {
    {AT(frame_rate), 1e-4f, 1e5f},
    {AT(memory), 2, 1e4f},
    {AT(adapt), 0, 100},
    {AT(size_gain), 0.01f, 1},
    {AT(follow), 0, 1},
    {AT(low_score_damping), 0, 100},
    {AT(common_motion), 0, 1},
    {AT(noise), 0, 1e6f},
    {AT(size_noise), 0, 10},
    {AT(shape_noise), 0, 10},
    {AT(bearing_noise_deg), 0, 45},
    {AT(max_speed), 0, 1e7f},
    {AT(max_speed_sizes), 0, 1e4f},
    {AT(max_acceleration), 0, 1e7f},
    {AT(max_acceleration_sizes), 0, 1e4f},
    {AT(gate), 0, 1e7f},
    {AT(gate_sigmas), 0.1f, 1e3f},
    {AT(gate_size), 0, 100},
    {AT(gate_turn), 0, 100},
    {AT(max_gate), 0, 1e9f},
    {AT(distance_weight), 0, 100},
    {AT(width_weight), 0, 100},
    {AT(length_weight), 0, 100},
    {AT(size_slack), 0, 1e6f},
    {AT(iou_weight), 0, 100},
    {AT(foot_weight), 0, 100},
    {AT(stale_weight), 0, 100},
    {AT(weak_weight), 0, 100},
    {AT(score_weight), 0, 100},
    {AT(match_threshold), -1e3f, 1e3f},
    {AT(report_drift), 0, 1e6f},
    {AT(coast_s), 0, 1e6f},
    {AT(min_score), 0, 1},
    {AT(start_score), 0, 1},
    {AT(still_score), 0, 1},
    {AT(min_travel), 0, 1e6f},
    {AT(false_confirm), 0, 1},
    {AT(detection_chance), 0, 0.99f},
    {AT(merge_hold), 0, 1e3f},
    {AT(merge_distance), 0, 1e6f},
    {AT(keep_clear), 0, 1e6f},
    {AT(doppler_noise), 0, 1e6f},
    {AT(group_distance), 0, 1e6f},
};

/* NaN is in no range. */
static int is_within(float value, const range *r)
{
    return value >= r->low && value <= r->high;
}

int et_config_is_valid(const et_tracker_config *config)
{
    const char *fields = (const char *)config;
    for (const range *r = WHOLE_FIELDS; r < WHOLE_FIELDS + sizeof WHOLE_FIELDS / sizeof *r; r++)
        if (!is_within((float)*(const int_least32_t *)(const void *)(fields + r->offset), r)) return 0;
    for (const range *r = REAL_FIELDS; r < REAL_FIELDS + sizeof REAL_FIELDS / sizeof *r; r++)
        if (!is_within(*(const float *)(const void *)(fields + r->offset), r)) return 0;
    return ET_HAS_RADAR || (config->detection_chance == 0 && config->group_distance == 0);
}
