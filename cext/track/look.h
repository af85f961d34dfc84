/* What a target looks like, and a correlation filter that finds it again. It knows nothing of tracks.
 *
 * A look is a small patch, scaled to the target, less the mean of each row and of each column. That takes
 * out the exposure, and also whatever runs straight through the patch: a horizon, a wire or a mast. */
#ifndef ET_LOOK_H
#define ET_LOOK_H

#include "et_track.h"

/* Of width plus height. Smaller targets all look alike, and like noise. Empirical. */
#define ET_DISTINCT_PX 14.0f

#define ET_LOOK_SIDE 12 /* samples */
#define ET_LOOK_REACH 9 /* samples searched on each side */
#define ET_LOOK_PLACES (2 * ET_LOOK_REACH + 1)
#define ET_LOOK_PADDED 20 /* that, rounded up for vector code */
#define ET_LOOK_WINDOW (ET_LOOK_PADDED + ET_LOOK_SIDE)

typedef struct {
    float x, y, w, h; /* centre and sides */
} et_box;

typedef struct {
    float patch[ET_LOOK_SIDE][ET_LOOK_SIDE];
    float step_x, step_y; /* pixels between samples */
} et_look;

/* Room for one search. */
typedef struct {
    float window[ET_LOOK_WINDOW][ET_LOOK_WINDOW];
    float sums[ET_LOOK_WINDOW][ET_LOOK_WINDOW];
    float energy[ET_LOOK_PLACES][ET_LOOK_PADDED];
    float response[ET_LOOK_PLACES][ET_LOOK_PADDED];
} et_look_room;

typedef struct {
    float x, y;
    float peak;      /* normalised correlation; it counts for less if bright and dark have changed places */
    float apce;      /* average peak-to-correlation energy: the peak's square over the mean square */
    float contrast;  /* as a share of the look's */
    float away;      /* from where the search began, in its radii */
    float roundness; /* of the peak: 1 for a round hill, and 0 for a ridge, along which a match can slide */
} et_sighting;

/* Blends in the picture under the box, or `scale` times as much of it. A gain of 1 starts afresh. */
void et_look_learn(et_look *look, const et_view *view, const et_box *box, float scale, float gain);

/* The normalised correlation with the picture at one place. */
float et_look_compare(const et_look *look, const et_view *view, float x, float y);

/* The best place round x, y. At `radius` pixels from there a peak counts half. */
et_sighting et_look_search(const et_look *look, const et_view *view, float x, float y, float radius,
                           et_look_room *room);

#endif
