/* The entry points: checking arguments, laying out the block, and the order of the steps. */
#include <math.h>
#include <string.h>

#include "detector.h"

#define MOST_SPOTS 8192
#define STILL_PX 0.05f /* a smaller shift is noise */

etd_config etd_defaults(int32_t width, int32_t height)
{
    const etd_config config = {width, height, ETD_U8, ETD_LOCAL, ETD_BOTH, 0.5f, 2, 100, 128, 64, 1, 0, 0, 0};
    return config;
}

static int config_is_valid(const etd_config *c)
{
    return c && c->width >= 1 && c->width <= ETD_MAX_SIDE_PX && c->height >= 1 &&
           c->height <= ETD_MAX_SIDE_PX && (c->depth == ETD_U8 || c->depth == ETD_U16) &&
           (c->method == ETD_LOCAL || c->method == ETD_REFERENCE) && c->polarity >= ETD_BRIGHT &&
           c->polarity <= ETD_BOTH && c->sensitivity >= 0 && c->sensitivity <= 1 && c->min_size_px >= 1 &&
           c->min_size_px <= c->max_size_px && c->max_size_px <= ETD_MAX_SIDE_PX && c->weak_level > 0 &&
           c->weak_level <= c->strong_level && c->strong_level <= 255;
}

static void lay_out(etd_detector *detector, etd_arena *arena, const etd_config *config)
{
    const etd_kernels *kernels = config->scalar ? &etd_scalar_kernels : etd_best_kernels();
    etd_grower_init(&detector->grower, arena, config->width, kernels);
    if (config->method == ETD_REFERENCE) {
        etd_reference_init(detector, arena, config);
        return;
    }
    etd_cells_init(&detector->cells, arena, config, kernels);
    const int32_t cells = detector->cells.rows * detector->cells.stride;
    detector->seed_capacity = cells / 4 + 16;
    detector->spot_capacity = etd_min(cells / 16 + 16, MOST_SPOTS);
    detector->seeds = etd_take(arena, detector->seed_capacity, sizeof(etd_seed));
    detector->spots = etd_take(arena, detector->spot_capacity, sizeof(etd_spot));
    detector->owners = etd_take(arena, cells, sizeof(uint16_t));
    if (config->overlay) etd_overlay_init(&detector->overlay, arena, &detector->cells);
    if (config->camera_motion) etd_registration_init(&detector->registration, arena, &detector->cells);
    if (!config->history) return;
    etd_history_init(&detector->history, arena, &detector->cells);
    etd_movers_init(&detector->movers, arena, &detector->cells, config->polarity);
}

size_t etd_size(const etd_config *config)
{
    if (!config_is_valid(config)) return 0;
    etd_detector unused;
    etd_arena arena = etd_arena_in(NULL);
    etd_take(&arena, 1, sizeof unused);
    lay_out(&unused, &arena, config);
    return arena.used;
}

etd_detector *etd_init(void *block, size_t size, const etd_config *config)
{
    const size_t needed = etd_size(config);
    if (!block || needed == 0 || size < needed) return NULL;
    memset(block, 0, needed);
    etd_arena arena = etd_arena_in(block);
    etd_detector *detector = etd_take(&arena, 1, sizeof *detector);
    detector->config = *config;
    lay_out(detector, &arena, config);
    etd_set_sensitivity(detector, config->sensitivity);
    return detector;
}

static void report_motion(const etd_registration *registration, etd_result *result)
{
    const etd_warp motion = etd_inverse(&registration->back);
    const int still = etd_maxf(etd_absf(motion.shift.x), etd_absf(motion.shift.y)) < STILL_PX;
    result->has_shift = 1;
    result->shift_x = still ? 0 : motion.shift.x;
    result->shift_y = still ? 0 : motion.shift.y;
    result->zoom = sqrtf((1 + motion.turn.x) * (1 + motion.turn.x) + motion.turn.y * motion.turn.y);
    result->roll_rad = motion.turn.y / result->zoom; /* the sine, which for one frame's roll is the angle */
    result->shift_error_px = registration->error_px;
}

static void find_local(etd_detector *detector, const etd_image *image, etd_best *regions, etd_result *result)
{
    etd_cells *cells = &detector->cells;
    if (image->width < 2) return; /* smoothing takes two columns */
    etd_cells_measure(cells, image);
    etd_cells_measure_noise(cells);
    if (detector->config.overlay) {
        etd_overlay_learn(&detector->overlay, cells, &detector->grower, image);
        uint16_t *const maps[] = {cells->peak[0], cells->peak[1], cells->roughness};
        etd_overlay_erase(&detector->overlay, cells, maps, 3);
        if (detector->overlay.covered_count > 0) etd_cells_measure_noise(cells);
    }
    etd_cells_summarise(cells);
    result->frozen = etd_is_repeat(&detector->repeats, cells);
    int32_t spots = etd_find_spots(detector, image);
    etd_score_spots(detector, image, spots);
    spots = etd_add_contrails(detector, image, spots);
    if (detector->config.camera_motion && !result->frozen) {
        etd_register(&detector->registration, cells, &detector->overlay, detector->spots, spots);
        if (detector->registration.frames_unknown == 0) report_motion(&detector->registration, result);
    }
    if (detector->config.history && !result->frozen) spots = etd_add_movers(detector, image, spots);
    etd_choose_spots(detector, spots, regions);
    if (detector->stages.marks) etd_draw_overlay(detector);
}

static void clear_stages(const etd_stages *stages, size_t pixels)
{
    memset(stages->contrast, 0, pixels * sizeof *stages->contrast);
    memset(stages->saliency, 0, pixels * sizeof *stages->saliency);
    memset(stages->marks, 0, pixels * sizeof *stages->marks);
}

int32_t etd_detect(etd_detector *detector, const etd_image *image, etd_region *regions, int32_t capacity,
                   etd_result *result)
{
    if (!detector || !etd_image_is_valid(image) || !regions || capacity < 0) return ETD_ERROR_ARGUMENT;
    const etd_config *config = &detector->config;
    if (image->width != config->width || image->height != config->height || image->depth > config->depth) {
        return ETD_ERROR_ARGUMENT;
    }
    etd_best best = {regions, sizeof *regions, capacity, 0, 0};
    etd_result outcome = {.zoom = 1, .shift_error_px = ETD_UNSURE_PX};
    if (detector->stages.marks) clear_stages(&detector->stages, (size_t)image->width * (size_t)image->height);
    if (config->method == ETD_REFERENCE)
        etd_find_salient(detector, image, &best);
    else
        find_local(detector, image, &best, &outcome);
    etd_best_sort(&best);
    outcome.dropped = best.dropped;
    if (result) *result = outcome;
    return best.count;
}

void etd_reset(etd_detector *detector)
{
    detector->cells.age = 0;
}

int etd_set_sensitivity(etd_detector *detector, float sensitivity)
{
    if (!(sensitivity >= 0 && sensitivity <= 1)) return ETD_ERROR_ARGUMENT;
    /* 2 ^ (4 * sensitivity - 2), straight between the powers of two: powf differs between libraries. */
    const int doublings = (int)(4 * sensitivity);
    detector->gain = (float)(1 << doublings) * (1 + 4 * sensitivity - (float)doublings) / 4;
    detector->config.sensitivity = sensitivity;
    return 0;
}

void etd_set_stages(etd_detector *detector, const etd_stages *stages)
{
    const etd_stages none = {NULL, NULL, NULL};
    detector->stages = stages && stages->contrast && stages->saliency && stages->marks ? *stages : none;
}

const char *etd_kernels_name(void)
{
    return etd_best_kernels()->name;
}

void etd_grey_row(const uint8_t *bgr, uint8_t *grey, int32_t width)
{
    etd_best_kernels()->grey(grey, bgr, width);
}
