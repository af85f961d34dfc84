/* A proposal's score: its saliency, which also knows of motion over many frames, as the network corrects it.
 *
 * Both are logits, and the network counts only as far as it passes a level at which it is sure. The numbers
 * are empirical. */
#include <math.h>

#include "common.h"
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

typedef struct {
    float sure, gain, doubtful, loss;
    float least_logit; /* that it leaves to a region */
} correction;

/* In video a doubted region falls no lower than just over ETJ_REGION_SCORE: the tracker learns from such weak
 * regions where the clutter is. */
static const correction in_video = {
    .sure = 1.5f, .gain = 0.3f, .doubtful = -2, .loss = 0.4f, .least_logit = -0.36f};
static const correction in_a_picture = {
    .sure = -1, .gain = 0.5f, .doubtful = -1, .loss = 0.8f, .least_logit = -INFINITY};

static float corrected(const correction *by, float saliency, float said, float over_veto)
{
    const float chance = etd_clampf(saliency, LEAST_SALIENCY, MOST_SALIENCY);
    const float change =
        by->gain * etd_maxf(said - by->sure, 0) + by->loss * etd_minf(said - by->doubtful, 0);
    float logit = logf(chance / (1 - chance)) + change;
    if (saliency >= ETJ_REGION_SCORE) logit = etd_maxf(logit, by->least_logit);
    return 1 / (1 + expf(-(logit + VETO_GAIN * etd_minf(over_veto, 0))));
}

float etj_score_in_video(float saliency, float logit, float veto_logit, int on_new_ground)
{
    const float said = on_new_ground ? etd_minf(logit, MOST_ON_NEW_GROUND) : logit;
    return corrected(&in_video, saliency, said, logit - veto_logit);
}

float etj_score_in_picture(float saliency, float logit, float veto_logit, float contrast)
{
    const float plainness = logf(etd_clampf(contrast, FAINTEST_SHARE, PLAIN_SHARE) / PLAIN_SHARE);
    return corrected(&in_a_picture, saliency, logit + plainness, logit - veto_logit);
}
