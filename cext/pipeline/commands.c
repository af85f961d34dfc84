/* The commands from the line, and obeying each once however often it is sent. */
#include <math.h>
#include <string.h>

#include "pipeline.h"

#define SENSITIVITY_STEPS 1000
#define REPEAT_S 10.0f /* how long a command is remembered after its last copy */
#define NEAR 4.0f      /* a point this far outside a track's box, in pixels or metres, is still on it */

static etw_ack done(int_least32_t value)
{
    return (etw_ack){.result = ETW_DONE, .value = value};
}

static etw_ack refused(uint_least16_t result)
{
    return (etw_ack){.result = result};
}

/* The number of the nearest track that the box touches, or 0. */
static int_least32_t track_at(etp_pipeline *p, float x, float y, float w, float h)
{
    const int_least32_t count = et_tracker_all(p->tracker, p->tracks);
    int_least32_t number = 0;
    float least = INFINITY;
    for (const et_track *track = p->tracks; track < p->tracks + count; track++) {
        const float dx = fabsf(track->x - x), dy = fabsf(track->y - y), squared = dx * dx + dy * dy;
        const float reach_x = (track->w > w ? track->w : w) / 2 + NEAR;
        const float reach_y = (track->h > h ? track->h : h) / 2 + NEAR;
        if (track->number && dx <= reach_x && dy <= reach_y && squared < least)
            least = squared, number = track->number;
    }
    return number;
}

static etw_ack start(etp_pipeline *p, const int_least32_t arguments[4])
{
    const float x = (float)arguments[0] / ETW_UNIT, y = (float)arguments[1] / ETW_UNIT;
    const float w = (float)arguments[2] / ETW_UNIT, h = (float)arguments[3] / ETW_UNIT;
    const float width = (float)p->config.detector.width, height = (float)p->config.detector.height;
    const int is_outside = x < 0 || y < 0 || x > width || y > height || w > width || h > height;
    if (w < 0 || h < 0 || (width > 0 && !p->config.metres && is_outside)) return refused(ETW_INVALID);

    int_least32_t number = track_at(p, x, y, w, h);
    if (number == 0) number = et_tracker_start(p->tracker, x, y, w, h);
    return number > 0 ? done(number) : refused(number == ET_TRACKER_FULL ? ETW_FULL : ETW_INVALID);
}

static etw_ack pick_primary(etp_pipeline *p, int_least32_t number)
{
    if (number < 0 || number > ET_MAX_CAPACITY) return refused(ETW_INVALID);
    if (number > 0) {
        const et_track *track = p->tracks, *past = p->tracks + et_tracker_all(p->tracker, p->tracks);
        while (track < past && track->number != number) track++;
        if (track == past) return refused(ETW_NO_TRACK);
        p->primary_id = track->id;
    }
    p->primary = (uint_least16_t)number;
    return done(number);
}

static etw_ack drop(etp_pipeline *p, int_least32_t number)
{
    if (number < 1 || number > ET_MAX_CAPACITY) return refused(ETW_INVALID);
    return et_tracker_drop(p->tracker, number) == 1 ? done(number) : refused(ETW_NO_TRACK);
}

static etw_ack set_sensitivity(etp_pipeline *p, int_least32_t steps)
{
    if (steps < 0 || steps > SENSITIVITY_STEPS) return refused(ETW_INVALID);
    if (!p->detector) return refused(ETW_UNSUPPORTED);
    p->config.detector_calls->set_sensitivity(p->detector, (float)steps / SENSITIVITY_STEPS);
    return done(steps);
}

static etw_ack reset(etp_pipeline *p)
{
    et_tracker_reset(p->tracker);
    if (p->detector) p->config.detector_calls->reset(p->detector);
    return done(0);
}

static etw_ack obey(etp_pipeline *p, const etw_command *command)
{
    switch (command->code) {
    case ETW_PING:
        return done(etp_release);
    case ETW_PRIMARY:
        return pick_primary(p, command->arguments[0]);
    case ETW_START:
        return start(p, command->arguments);
    case ETW_DROP:
        return drop(p, command->arguments[0]);
    case ETW_SENSITIVITY:
        return set_sensitivity(p, command->arguments[0]);
    case ETW_RESET:
        return reset(p);
    default:
        return refused(ETW_UNSUPPORTED);
    }
}

static void forget(etp_pipeline *p, etp_answered *answered)
{
    const etp_answered *last = p->answered + --p->answered_count;
    memmove(answered, answered + 1, (size_t)(last - answered) * sizeof *answered);
}

/* The step in which a command came does not count: a radar's scan can be longer than REPEAT_S. */
void etp_age_commands(etp_pipeline *p, float step_s)
{
    for (etp_answered *each = p->answered; each < p->answered + p->answered_count; each++)
        each->age_s = each->age_s < 0 ? 0 : each->age_s + step_s;
    while (p->answered_count && p->answered[0].age_s >= REPEAT_S) forget(p, p->answered);
}

static void answer(etp_pipeline *p, const etw_command *command)
{
    etp_answered now = {.age_s = -1}, *earlier = p->answered, *past = p->answered + p->answered_count;
    while (earlier < past && earlier->ack.token != command->token) earlier++;
    const int is_copy = earlier < past && earlier->ack.code == command->code &&
                        memcmp(earlier->arguments, command->arguments, sizeof now.arguments) == 0;
    now.ack = is_copy ? earlier->ack : obey(p, command);
    now.ack.token = command->token;
    now.ack.code = command->code;
    memcpy(now.arguments, command->arguments, sizeof now.arguments);

    if (earlier < past) forget(p, earlier);
    if (p->answered_count == ETP_REMEMBERED) forget(p, p->answered);
    p->answered[p->answered_count++] = now;
    p->counters[ETW_COMMANDS]++;
    etp_send_ack(p, &now.ack);
}

void etp_receive(etp_pipeline *p, const etw_octet *octets, size_t count)
{
    etw_message message;
    while (count--)
        if (etw_decode(&p->decoder, *octets++, &message) == ETW_COMMAND) answer(p, &message.as.command);
}
