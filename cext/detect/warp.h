/* How a scene moves in a camera's picture: a pan, a roll and a zoom. */
#ifndef ETD_WARP_H
#define ETD_WARP_H

typedef struct {
    float x, y;
} etd_point;

/* Takes p to p + p * turn + shift, where points are complex numbers, in pixels from the picture's centre.
 * So zeros leave all in place, and for small values `turn` is the zoom less 1, and the roll. */
typedef struct {
    etd_point turn, shift;
} etd_warp;

static inline etd_point etd_times(etd_point a, etd_point b)
{
    const etd_point product = {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
    return product;
}

/* How far the warp moves a point. */
static inline etd_point etd_flow(const etd_warp *warp, etd_point at)
{
    const etd_point turned = etd_times(at, warp->turn);
    const etd_point flow = {turned.x + warp->shift.x, turned.y + warp->shift.y};
    return flow;
}

static inline etd_point etd_warped(const etd_warp *warp, etd_point at)
{
    const etd_point flow = etd_flow(warp, at), to = {at.x + flow.x, at.y + flow.y};
    return to;
}

static inline etd_warp etd_chained(const etd_warp *first, const etd_warp *then)
{
    const etd_point both = etd_times(first->turn, then->turn);
    const etd_warp warp = {{first->turn.x + then->turn.x + both.x, first->turn.y + then->turn.y + both.y},
                           etd_warped(then, first->shift)};
    return warp;
}

static inline etd_warp etd_inverse(const etd_warp *warp)
{
    const float x = 1 + warp->turn.x, y = warp->turn.y, size = x * x + y * y;
    const etd_point back = {x / size, -y / size}, shift = etd_times(back, warp->shift);
    const etd_warp inverse = {{back.x - 1, back.y}, {-shift.x, -shift.y}};
    return inverse;
}

#endif
