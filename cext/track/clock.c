/* The frame period as measured, and the time that really passed between frames that come in bursts. */
#include "steps.h"

/* All empirical. */
#define SHORTEST_OUTAGE_S 2.0f /* a shorter stall deletes no track, however fast the frames came */
#define PERIOD_GAIN 0.1f       /* of one interval in the measured frame period */
#define GAP_PERIODS 6          /* a longer interval is no period, unless the one before was as long */

#define MEAN_FRAMES 256.0f /* over which the mean interval is taken, stalls and bursts included */
#define STALL_PERIODS 1.8f /* an interval this long, */
#define BURST_PERIODS 0.2f /* and then one this short, show frames that are timed as they arrive */
#define BURSTY_FRAMES 1000 /* for which that is remembered */

/* Frames that never came are not misses, but an outage as long as the retiring misses ends every track. */
int et_clock_is_outage(const et_tracker *t, float dt_s)
{
    const float period_s = t->clock.period_s;
    return period_s > 0 && dt_s > SHORTEST_OUTAGE_S && dt_s > period_s * (float)t->config.retire;
}

/* A stream that stalls and then catches up has lost no frame, and its targets moved as usual meanwhile. */
static float without_bursts(et_clock *c, float dt_s, float nominal_s)
{
    if (dt_s > SHORTEST_OUTAGE_S) return dt_s;
    if (c->last_s > STALL_PERIODS * et_min(c->mean_s, nominal_s) &&
        dt_s < BURST_PERIODS * et_min(c->mean_s, nominal_s))
        c->bursty_frames = BURSTY_FRAMES;
    c->frames = et_min(c->frames + 1, MEAN_FRAMES);
    c->mean_s += (dt_s - c->mean_s) / c->frames;
    if (c->bursty_frames == 0) return dt_s;
    c->bursty_frames--;
    return c->mean_s;
}

float et_clock_advance(et_tracker *t, float dt_s)
{
    et_clock *c = &t->clock;
    const float gap_s = GAP_PERIODS * c->period_s;
    if (dt_s == 0) return 0;
    const float passed_s = et_uses_likelihood(t) ? dt_s : without_bursts(c, dt_s, t->step_s);
    if (c->period_s == 0 || passed_s <= gap_s || c->last_s > gap_s)
        c->period_s += (c->period_s > 0 ? PERIOD_GAIN : 1) * (passed_s - c->period_s);
    c->last_s = dt_s;
    return passed_s;
}
