/* What every frame goes through, with a picture or without: the clock before it, and the packets after. */
#include <math.h>

#include "pipeline.h"

#define HEARTBEAT_S 1.0
#define MAX_LATE_IN_A_ROW 3 /* one more, and it is the clock that has been set back */
#define LONGEST_STEP_S 1e9  /* 30 years; the limit keeps the uptime finite whatever the times are */

static void advance_clock(etp_pipeline *p, double time_s)
{
    if (!isfinite(time_s) || time_s <= p->clock_s) return;
    const double step_s = time_s - p->clock_s; /* infinite at the first reading */
    p->clock_s = time_s;
    if (step_s > LONGEST_STEP_S) return;
    p->uptime_s += step_s;
    etp_age_commands(p, (float)step_s);
}

static void beat_if_due(etp_pipeline *p, double time_s, int source_lost)
{
    const int source_changed = p->source_lost != !!source_lost;
    p->source_lost = !!source_lost;
    advance_clock(p, time_s);
    if (source_changed || p->uptime_s >= p->heartbeat_at_s + HEARTBEAT_S) etp_send_heartbeat(p, 0);
}

void etp_idle(etp_pipeline *p, double time_s, int source_lost)
{
    int_least32_t count;
    const et_track_end *ends = et_tracker_ends(p->tracker, &count);
    if (count > 0 && ends[count - 1].id != p->last_end_id) etp_send_ends(p);
    beat_if_due(p, time_s, source_lost);
}

int etp_refuse_frame(etp_pipeline *p)
{
    p->counters[ETW_FRAMES_UNREADABLE]++;
    return ETP_INVALID;
}

int etp_begin_frame(etp_pipeline *p, double time_s)
{
    etp_recent *recent = &p->recent[++p->frame % ETP_RECENT_FRAMES];
    *recent = (etp_recent){0, 0, 0};
    beat_if_due(p, time_s, 0);
    if (!isfinite(time_s)) return etp_refuse_frame(p);
    if (time_s < p->frame_time_s) {
        if (p->late_in_a_row < MAX_LATE_IN_A_ROW) {
            p->late_in_a_row++;
            p->counters[ETW_FRAMES_LATE]++;
            return ETP_LATE;
        }
        et_tracker_reset(p->tracker);
        p->clock_s = time_s;
    }
    if (time_s > p->frame_time_s && time_s - p->frame_time_s < LONGEST_STEP_S)
        recent->step_s = (float)(time_s - p->frame_time_s);
    p->frame_time_s = time_s;
    p->late_in_a_row = 0;
    return 0;
}

int etp_finish_frame(etp_pipeline *p, const et_moment *moment)
{
    int_least32_t count;
    for (const et_track_end *end = et_tracker_ends(p->tracker, &count); count--; end++)
        if (end->id == p->primary_id) p->primary = 0;
    p->recent[p->frame % ETP_RECENT_FRAMES].shift_x = moment->shift_x;
    p->recent[p->frame % ETP_RECENT_FRAMES].shift_y = moment->shift_y;
    p->counters[ETW_FRAMES]++;
    etp_send_ends(p);
    etp_send_report(p, moment);
    return 0;
}

int etp_detections(etp_pipeline *p, const et_moment *moment, const et_detections *detections)
{
    const int error = etp_begin_frame(p, moment->time_s);
    if (error) return error;
    if (et_tracker_update(p->tracker, moment, detections)) return etp_refuse_frame(p);
    return etp_finish_frame(p, moment);
}
