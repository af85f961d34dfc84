#include "assign.h"

#include <float.h>

#define SETTLED (-1)   /* as a heap place */
#define LOCKED FLT_MAX /* as a price */

void et_matching_clear(et_matching *m, et_index rows, et_index columns)
{
    for (et_index i = 0; i < rows; i++) m->rows[i].column = ET_NONE;
    for (et_index j = 0; j < columns; j++) {
        m->columns[j].price = 0;
        m->columns[j].row = m->columns[j].reached = ET_NONE;
    }
}

void et_matching_lock(et_matching *m, et_index columns)
{
    for (et_index j = 0; j < columns; j++)
        if (m->columns[j].row != ET_NONE) m->columns[j].price = LOCKED;
}

/* Most rows want a free column more than any other, and need no search. */
static int take_free_best(et_matching *m, et_index row)
{
    const et_edge *best = 0;
    float profit = 0;
    for (et_index e = m->rows[row].first; e < m->rows[row + 1].first; e++) {
        const float offer = m->edges[e].gain - m->columns[m->edges[e].column].price;
        if (offer > profit) {
            profit = offer;
            best = &m->edges[e];
        }
    }
    if (!best) return 1;
    if (m->columns[best->column].row != ET_NONE) return 0;
    m->columns[best->column].row = row;
    m->rows[row].column = best->column;
    m->rows[row].gain = best->gain;
    return 1;
}

/* `cost` is that of the path on which `row` ends up unmatched. No path above `bound` can win. */
static void reach_from(et_matching *m, et_index root, et_index row, float cost, float bound)
{
    for (et_index e = m->rows[row].first; e < m->rows[row + 1].first; e++) {
        const et_edge edge = m->edges[e];
        et_column *column = &m->columns[edge.column];
        const float through = cost - edge.gain + column->price;
        if (!(through < bound)) continue;
        if (column->reached != root) {
            column->reached = root;
            et_heap_push(&m->heap, edge.column, through);
        } else if (m->heap.place[edge.column] != SETTLED && through < m->heap.key[edge.column]) {
            m->heap.key[edge.column] = through;
            et_heap_raise(&m->heap, edge.column);
        } else {
            continue;
        }
        column->via_row = row;
        column->via_gain = edge.gain;
    }
}

/* Hand each column on the path to the row before it. */
static void augment(et_matching *m, et_index column)
{
    while (column != ET_NONE) {
        et_column *taken = &m->columns[column];
        et_row *row = &m->rows[taken->via_row];
        const et_index given_up = row->column;
        taken->row = taken->via_row;
        row->column = column;
        row->gain = taken->via_gain;
        column = given_up;
    }
}

void et_matching_add_row(et_matching *m, et_index root)
{
    et_index settled = ET_NONE, end = ET_NONE, loser = root;
    float best = 0;
    if (take_free_best(m, root)) return;

    m->heap.count = 0;
    reach_from(m, root, root, 0, best);
    while (m->heap.count > 0 && m->heap.key[m->heap.items[0]] < best) {
        const et_index j = et_heap_pop(&m->heap);
        et_column *column = &m->columns[j];
        float cost = m->heap.key[j];
        m->heap.place[j] = SETTLED;
        if (column->row == ET_NONE) {
            best = cost;
            end = j;
            break;
        }
        column->previous = settled;
        settled = j;
        cost += m->rows[column->row].gain - column->price;
        if (cost < best) {
            best = cost;
            loser = column->row;
        }
        reach_from(m, root, column->row, cost, best);
    }
    for (; settled != ET_NONE; settled = m->columns[settled].previous)
        m->columns[settled].price += best - m->heap.key[settled];
    if (end == ET_NONE) {
        end = m->rows[loser].column;
        m->rows[loser].column = ET_NONE;
    }
    augment(m, end);
}
