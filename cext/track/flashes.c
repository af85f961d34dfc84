/* A light that only flashes, such as an aircraft's strobe at night. No track survives from one flash to the
 * next, so lone plots are remembered, and some at even steps of time and place are one target. */
#include "steps.h"

#define FLASHES_TO_CONFIRM 3
#define LONGEST_FLASH 3 /* hits */
/* Anti-collision lights flash 40 to 100 times a minute, and up to 180 where several overlap. */
#define SHORTEST_PERIOD_S 0.3f
#define LONGEST_PERIOD_S 1.6f
#define EARLY_FRAMES 1.5f /* by which a flash may be early or late: each is seen to within a frame */
#define ASIDE_PX 2.0f     /* by which it may be off the line, */
#define ASIDE_SHARE 0.15f /* plus this share of a step. Both empirical */
#define MOST_BY_CHANCE 0.02f

void et_flashes_move(et_tracker *t, float dt_s)
{
    for (et_flash *flash = t->flashes; flash < t->flashes + t->flash_count; flash++) {
        flash->age_s += dt_s;
        flash->x += t->now.shift_x, flash->y += t->now.shift_y;
    }
}

static void remember(et_tracker *t, const et_target *target)
{
    const float life_s = (float)(t->now.time_s - target->born_s);
    et_flash *place = t->flashes + t->flash_count;
    if (t->flash_count < ET_FLASHES)
        t->flash_count++;
    else
        for (et_flash *flash = place = t->flashes; flash < t->flashes + ET_FLASHES; flash++)
            if (flash->age_s > place->age_s) place = flash;
    place->x = target->start_x, place->y = target->start_y, place->age_s = life_s;
}

/* The last of two earlier flashes that lead to this place, or NULL. */
static const et_flash *find_rhythm(const et_tracker *t, const et_box *at)
{
    const et_flash *end = t->flashes + t->flash_count;
    const float area = 4 * t->camera.centre_x * t->camera.centre_y,
                early_s = EARLY_FRAMES * t->clock.period_s;
    float recent = 0;
    for (const et_flash *flash = t->flashes; flash < end; flash++)
        recent += flash->age_s <= 2 * LONGEST_PERIOD_S + early_s;
    if (recent == ET_FLASHES) return NULL; /* rain: some have been forgotten already */
    for (const et_flash *last = t->flashes; last < end; last++) {
        const float dx = at->x - last->x, dy = at->y - last->y, step = sqrtf(dx * dx + dy * dy);
        const float aside = ASIDE_PX + ASIDE_SHARE * step;
        /* Any recent flash could be the last, and any could lie within this time and place of the first. */
        const float by_chance = recent * recent * (early_s / LONGEST_PERIOD_S) * ET_PI * aside * aside / area;
        if (last->age_s < SHORTEST_PERIOD_S || last->age_s > LONGEST_PERIOD_S ||
            step > t->config.max_speed * last->age_s ||
            2 * step < et_max(t->config.min_travel, 2 * ASIDE_PX) || by_chance > MOST_BY_CHANCE)
            continue;
        for (const et_flash *first = t->flashes; first < end; first++)
            if (fabsf(first->age_s - 2 * last->age_s) <= early_s &&
                et_square(last->x - dx - first->x) + et_square(last->y - dy - first->y) <= aside * aside)
                return last;
    }
    return NULL;
}

/* After the assignment: notes the tentative tracks that have gone dark. */
void et_note_flashes(et_tracker *t)
{
    for (const et_target *target = t->targets; target < t->targets + t->target_count; target++)
        if (target->state == ET_NEW && target->plot == ET_NONE && target->misses == 0 &&
            target->hits <= LONGEST_FLASH && target->mean_score >= t->config.still_score)
            remember(t, target);
}

/* After the commit: confirms the new tracks that carry on a rhythm. */
void et_confirm_flashes(et_tracker *t)
{
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++) {
        if (target->state != ET_NEW || target->hits > 1 || target->misses > 0 ||
            target->score < t->config.still_score)
            continue;
        const et_flash *last = find_rhythm(t, &target->box);
        if (!last) continue;
        et_motion_start_from(t, target, last->x, last->y, last->age_s);
        target->hits = FLASHES_TO_CONFIRM;
        target->moved = 1;
        et_activate(t, target);
    }
}
