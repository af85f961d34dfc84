/* The one camera motion that most tiles agree on. */
#ifndef ETD_CONSENSUS_H
#define ETD_CONSENSUS_H

#include "tiles.h"

#define ETD_MOST_TILES 16
#define ETD_LEAST_TILES 3 /* of scenery */
/* More are needed of tiles that hold points, which may also be targets in formation. */
#define ETD_LEAST_STAR_TILES 4

typedef struct {
    int32_t tiles; /* that agree; 0 if there is no consensus */
    etd_warp warp;
    float error_px; /* the standard error of its shift */
    float texture;  /* the mean of those tiles' scores */
} etd_consensus;

/* The tiles come best first. `has_scenery` says that the frames just before were registered. */
etd_consensus etd_find_consensus(const etd_cells *cells, const etd_tile *tiles, int32_t count,
                                 int32_t least_tiles, int has_scenery);

/* Only a pan, to within a cell or so, from rough matches too. */
etd_consensus etd_find_rough_consensus(const etd_cells *cells, const etd_tile *tiles, int32_t count);

#endif
