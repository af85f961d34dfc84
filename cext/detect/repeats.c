/* Frames that only repeat the last: exactly, behind a shutter, or nearly, in a lossy file with a higher
 * frame rate than its camera's. */
#include "detector.h"

#define LONGEST_FREEZE 45 /* frames; after that the picture is taken to be still */
#define LIVE_PART 8       /* in a live picture, more than one cell in this many changes */

#define QUIET_RATIO 4     /* a near repeat changes this many times less than the last new picture did */
#define MOST_REPEATS 6    /* of one picture: 9 Hz in a file of 60 */
#define CADENCE_FRAMES 13 /* near repeats count once two runs of them have ended within this many frames */

/* Only a picture that was alive can freeze: a drawn scene without noise repeats while its targets rest. */
static int is_behind_shutter(etd_repeats *repeats, const etd_cells *cells)
{
    int32_t changed = 0;
    for (int32_t i = 0; i < cells->rows * cells->stride; i++)
        changed += cells->mean[i] != cells->previous_mean[i];
    if (changed == 0 && repeats->freeze_left > 0) {
        repeats->freeze_left--;
        return 1;
    }
    repeats->freeze_left = changed > cells->rows * cells->columns / LIVE_PART ? LONGEST_FREEZE : 0;
    return 0;
}

static int32_t greatest_change(const etd_cells *cells)
{
    const int32_t count = cells->rows * cells->stride;
    cells->kernels->difference(cells->contrast, cells->mean, cells->previous_mean, count);
    const uint32_t extremes = cells->kernels->extremes16(cells->contrast, 0, count, count);
    return etd_max((int32_t)(extremes >> 16) - ETD_ZERO, ETD_ZERO - (int32_t)(extremes & 0xFFFF));
}

/* A codec goes on refining a repeated picture, so it is known by its rhythm: much change, then little. */
static int is_near_repeat(etd_repeats *repeats, const etd_cells *cells)
{
    const uint32_t longest_run = (1u << MOST_REPEATS) - 1, recent = (1u << CADENCE_FRAMES) - 1;
    const int32_t change = greatest_change(cells);
    const int quiet =
        QUIET_RATIO * change < repeats->new_change && (repeats->quiet & longest_run) != longest_run;
    const uint32_t ended_runs = repeats->quiet & ~(repeats->quiet << 1) & ~1u & recent;
    /* A camera that turns in jerks changes much and then little too, but for three frames and more. */
    const uint32_t changed = ~repeats->quiet & recent;
    const int in_rhythm = etd_count_bits(ended_runs) >= 2 && !(changed & changed >> 1 & changed >> 2);
    if (!quiet) repeats->new_change = change;
    repeats->quiet = repeats->quiet << 1 | (uint32_t)quiet;
    return quiet && in_rhythm;
}

int etd_is_repeat(etd_repeats *repeats, const etd_cells *cells)
{
    const etd_repeats none = {0, 0, 0};
    if (cells->age == 1) {
        *repeats = none;
        return 0;
    }
    const int near = is_near_repeat(repeats, cells);
    return is_behind_shutter(repeats, cells) || near;
}
