/* Where the planes of a proposal's patch are cut. */
#include "judge.h"

#define LARGEST_PX 10 /* of a target at level 0, and twice that at each further one */
#define LAST_LEVEL 3
#define WIDER_LEVELS 2 /* the last plane spans four times the others */

int32_t etj_level_for(float w, float h)
{
    int32_t level = 0;
    while (level < LAST_LEVEL && etd_maxf(w, h) > (float)(LARGEST_PX << level)) level++;
    return level;
}

void etj_patch_views(const etd_proposal *p, const etj_motion earlier[ETJ_EARLIER], etj_view views[ETJ_PLANES])
{
    const float level = (float)etj_level_for(p->w, p->h);
    views[0] = (etj_view){p->x, p->y, level};
    for (int32_t k = 0; k < ETJ_EARLIER; k++) {
        const etj_place then = etj_place_then(&earlier[k], p->x, p->y);
        views[1 + k] = (etj_view){(float)then.x, (float)then.y, level};
    }
    views[ETJ_PLANES - 1] = (etj_view){p->x, p->y, level + WIDER_LEVELS};
}

int etj_is_on_new_ground(const etd_proposal *p, const etj_motion *oldest, int32_t width, int32_t height)
{
    const etj_place then = etj_place_then(oldest, p->x, p->y);
    return then.x < 0 || then.x > width || then.y < 0 || then.y > height;
}
