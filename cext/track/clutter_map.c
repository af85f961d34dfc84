/* Where in the picture detections come and go without making a track: glints, rain and leaves. */
#include "steps.h"

/* All empirical. */
#define GAIN 0.1f         /* of one frame in the map */
#define OWN_PLOTS 3       /* a new target's first ones say nothing against it */
#define LIKE_SCORE 0.15f  /* clutter counts in full against a score up to this much above its own, */
#define UNLIKE_SCORE 0.3f /* and from here not at all */

static int cell_of(float at, float centre)
{
    return (int)et_clamp(at / (2 * centre) * ET_MAP_SIDE, 0, ET_MAP_SIDE - 1);
}

void et_clutter_map_update(et_tracker *t)
{
    et_clutter_map *map = t->clutter_map;
    for (int row = 0; row < ET_MAP_SIDE; row++) {
        for (int column = 0; column < ET_MAP_SIDE; column++) {
            map->per_frame[row][column] = (1 - GAIN) * map->per_frame[row][column] + ET_DENORMAL_GUARD;
            map->scores[row][column] = (1 - GAIN) * map->scores[row][column] + ET_DENORMAL_GUARD;
        }
    }
    for (et_index j = 0; j < t->plot_count; j++) {
        const et_plot *plot = &t->plots[j];
        const int row = cell_of(plot->box.y, t->camera.centre_y),
                  column = cell_of(plot->box.x, t->camera.centre_x);
        if (t->matching.columns[j].row != ET_NONE && t->targets[t->matching.columns[j].row].hits > 1)
            continue;
        map->per_frame[row][column] += GAIN;
        map->scores[row][column] += GAIN * plot->score;
    }
}

/* Over 3 x 3 cells. */
float et_clutter_map_count(const et_tracker *t, const et_box *at, float score)
{
    if (!et_has_seen_pictures(t)) return 0;
    const int x = cell_of(at->x, t->camera.centre_x), y = cell_of(at->y, t->camera.centre_y);
    float count = 0, scores = 0;
    for (int row = y - (y > 0); row <= y + (y < ET_MAP_SIDE - 1); row++) {
        for (int column = x - (x > 0); column <= x + (x < ET_MAP_SIDE - 1); column++) {
            count += t->clutter_map->per_frame[row][column];
            scores += t->clutter_map->scores[row][column];
        }
    }
    const float share = (UNLIKE_SCORE - (score - scores / (count + ET_TINY))) / (UNLIKE_SCORE - LIKE_SCORE);
    return et_max(count - OWN_PLOTS * GAIN, 0) * et_clamp(share, 0, 1);
}

float et_clutter_map_density(const et_tracker *t, const et_box *at, float score)
{
    const float area = 9 * 4 * t->camera.centre_x * t->camera.centre_y / (ET_MAP_SIDE * ET_MAP_SIDE);
    return et_clutter_map_count(t, at, score) / (area + ET_TINY);
}
