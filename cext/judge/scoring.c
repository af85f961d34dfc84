/* A proposal's score: its saliency, which also knows of motion over many frames, as the network corrects it.
 *
 * Both are logits, and the network counts only as far as it passes a level at which it is sure. The numbers
 * are empirical. */
#include <math.h>

#include "judge.h"

#define LEAST_SALIENCY 0.3f /* a bare peak counts as this */
#define MOST_SALIENCY 0.97f
#define VETO_GAIN 3
/* With no earlier frame of the place, the network takes any warm spot on the ground for a target. */
#define MOST_ON_NEW_GROUND (-3)
/* One picture cannot tell a faint target from a codec's blot. So a contrast under the first share of its
 * range counts against a proposal, down to the second. */
#define PLAIN_SHARE 0.5f
#define FAINTEST_SHARE 0.03f

/* In video a doubted region falls no lower than just over ETD_LEAST_SCORE: the tracker learns from such weak
 * regions where the clutter is. */
#define LEAST_REGION_LOGIT (-0.36f)

typedef struct {
    float sure, gain, doubtful, loss;
} correction;

static const correction in_a_frame = {.sure = 1.5f, .gain = 0.3f, .doubtful = -2, .loss = 0.4f};
static const correction over_frames = {.sure = 1.5f, .gain = 0.5f, .doubtful = -1, .loss = 0.5f};
static const correction in_a_picture = {.sure = -1, .gain = 0.5f, .doubtful = -1, .loss = 0.8f};

static float change(const correction *by, float said)
{
    return by->gain * etd_maxf(said - by->sure, 0) + by->loss * etd_minf(said - by->doubtful, 0);
}

static float logit_of(float saliency)
{
    const float chance = etd_clampf(saliency, LEAST_SALIENCY, MOST_SALIENCY);
    return logf(chance / (1 - chance));
}

static float score_of(float corrected, float over_veto)
{
    return 1 / (1 + expf(-(corrected + VETO_GAIN * etd_minf(over_veto, 0))));
}

float etj_score_in_video(const etj_opinions *before, etj_opinions *now, const etd_proposal *p, float logit,
                         float veto_logit, int on_new_ground)
{
    const float said = on_new_ground ? etd_minf(logit, MOST_ON_NEW_GROUND) : logit;
    const float mean = etj_mean_logit(before, now, p, on_new_ground ? etd_minf(logit, 0) : logit);
    float corrected = logit_of(p->saliency) + change(&in_a_frame, said) + change(&over_frames, mean);
    if (p->saliency >= ETD_LEAST_SCORE) corrected = etd_maxf(corrected, LEAST_REGION_LOGIT);
    return score_of(corrected, logit - veto_logit);
}

float etj_score_in_picture(float saliency, float logit, float veto_logit, float contrast)
{
    const float plainness = logf(etd_clampf(contrast, FAINTEST_SHARE, PLAIN_SHARE) / PLAIN_SHARE);
    return score_of(logit_of(saliency) + change(&in_a_picture, logit + plainness), logit - veto_logit);
}
