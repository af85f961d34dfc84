/* The commands from the line, and obeying each once however often it is sent. */
#include <math.h>
#include <string.h>

#include "pipeline.h"

#define SENSITIVITY_STEPS 1000
#define REPEAT_S 10.0f /* how long a command is remembered after its last copy */

static etw_ack done(int_least32_t value)
{
    return (etw_ack){.result = ETW_DONE, .value = value};
}

static etw_ack refused(uint_least16_t result)
{
    return (etw_ack){.result = result};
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
    et_tracker_let_go(p->tracker, number);
    return done(number);
}

typedef struct {
    float x, y, w, h;
} box;

static int is_in_range(const etp_pipeline *p, box b)
{
    const float width = (float)p->config.detector.width, height = (float)p->config.detector.height;
    const int is_outside = b.x < 0 || b.y < 0 || b.x > width || b.y > height || b.w > width || b.h > height;
    return b.w >= 0 && b.h >= 0 && !(width > 0 && !p->config.metres && is_outside);
}

static etw_ack follow(etp_pipeline *p, box b)
{
    const int_least32_t number = et_tracker_follow(p->tracker, b.x, b.y, b.w, b.h, NULL);
    return number > 0 ? pick_primary(p, number) : refused(number == ET_TRACKER_FULL ? ETW_FULL : ETW_INVALID);
}

static etw_ack start(etp_pipeline *p, const int_least32_t arguments[4])
{
    const box b = {(float)arguments[0] / ETW_UNIT, (float)arguments[1] / ETW_UNIT,
                   (float)arguments[2] / ETW_UNIT, (float)arguments[3] / ETW_UNIT};
    return is_in_range(p, b) ? follow(p, b) : refused(ETW_INVALID);
}

/* No picture is kept, so the place moves with the scene, and with a track that has since come from there. */
static etw_ack start_at(etp_pipeline *p, const int_least32_t arguments[4])
{
    const uint_least32_t frame = (uint_least32_t)arguments[3], age = (p->frame - frame) & 0xFFFFFFFFul;
    box b = {(float)arguments[0] / ETW_UNIT, (float)arguments[1] / ETW_UNIT, (float)(arguments[2] / 0x10000),
             (float)(arguments[2] % 0x10000)};
    float since_s = 0;
    if (frame == 0 || age >= ETP_RECENT_FRAMES || age >= p->frame || !is_in_range(p, b))
        return refused(ETW_INVALID);
    for (uint_least32_t i = 0; i < age; i++) {
        const etp_recent *step = &p->recent[(p->frame - i) % ETP_RECENT_FRAMES];
        b.x += step->shift_x, b.y += step->shift_y, since_s += step->step_s;
    }
    const et_track *past = p->tracks + et_tracker_all(p->tracker, p->tracks);
    for (const et_track *track = p->tracks; track < past; track++) {
        const float dx = track->vx * since_s, dy = track->vy * since_s;
        if (track->number && fabsf(track->x - dx - b.x) <= track->w / 2 + ET_NEAR &&
            fabsf(track->y - dy - b.y) <= track->h / 2 + ET_NEAR) {
            b.x = track->x, b.y = track->y;
            break;
        }
    }
    return follow(p, b);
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
    case ETW_START_AT:
        return start_at(p, command->arguments);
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
