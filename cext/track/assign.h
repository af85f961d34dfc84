/* The matching of rows to columns with the greatest total gain, over a sparse list of pairs.
 *
 * Rows join one at a time along a shortest augmenting path. A search never leaves the row's connected
 * group, so the work follows the crowding and not the number of targets. */
#ifndef ET_ASSIGN_H
#define ET_ASSIGN_H

#include "heap.h"

#define ET_NONE (-1)

typedef struct {
    et_index column;
    float gain; /* above 0; staying unmatched gains 0 */
} et_edge;

typedef struct {
    float price;
    et_index row;     /* its match, or ET_NONE */
    et_index via_row; /* on the search's best path */
    float via_gain;
} et_column;

typedef struct {
    et_index first; /* its edges end where the next row's begin */
    et_index column;
    float gain;
} et_row;

typedef struct {
    et_edge *edges;
    et_row *rows; /* one more than there are rows */
    et_column *columns;
    et_index column_count;
    et_heap heap; /* of a search. The columns that it has settled fill `items` from the far end */
} et_matching;

void et_matching_clear(et_matching *matching, et_index rows, et_index columns);
void et_matching_search(et_matching *matching, et_index row);
/* Make the matches so far final: rows added later choose among the other columns. */
void et_matching_lock(et_matching *matching);

/* Most rows want a free column more than any other, and need no search. */
static inline void et_matching_add_row(et_matching *m, et_index row)
{
    et_edge best = {ET_NONE, 0};
    float profit = 0;
    for (et_index e = m->rows[row].first; e < m->rows[row + 1].first; e++) {
        const float offer = m->edges[e].gain - m->columns[m->edges[e].column].price;
        if (offer > profit) profit = offer, best = m->edges[e];
    }
    if (best.column == ET_NONE) return;
    if (m->columns[best.column].row != ET_NONE) {
        et_matching_search(m, row);
        return;
    }
    m->columns[best.column].row = row;
    m->rows[row].column = best.column;
    m->rows[row].gain = best.gain;
}

#endif
