#include "assign.h"

#include <float.h>

#define SETTLED (-1)   /* as a heap place */
#define UNREACHED (-2) /* likewise */
#define LOCKED FLT_MAX /* as a price */

void et_matching_clear(et_matching *m, et_index rows, et_index columns)
{
    for (et_index i = 0; i < rows; i++) m->rows[i].column = ET_NONE;
    for (et_index j = 0; j < columns; j++) {
        m->columns[j].price = 0;
        m->columns[j].row = ET_NONE;
        m->heap.place[j] = UNREACHED;
    }
    m->column_count = columns;
}

void et_matching_lock(et_matching *m)
{
    for (et_index j = 0; j < m->column_count; j++)
        if (m->columns[j].row != ET_NONE) m->columns[j].price = LOCKED;
}

/* `cost` is that of the path on which `row` ends up unmatched. No path above `bound` can win. */
static void reach_from(et_matching *m, et_index row, float cost, float bound)
{
    for (et_index e = m->rows[row].first; e < m->rows[row + 1].first; e++) {
        const et_edge edge = m->edges[e];
        et_column *column = &m->columns[edge.column];
        const float through = cost - edge.gain + column->price;
        if (!(through < bound)) continue;
        if (m->heap.place[edge.column] == UNREACHED) {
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

void et_matching_search(et_matching *m, et_index root)
{
    et_index settled = m->column_count, end = ET_NONE, loser = root;
    float best = 0;

    m->heap.count = 0;
    reach_from(m, root, 0, best);
    while (m->heap.count > 0 && m->heap.key[m->heap.items[0]] < best) {
        const et_index j = et_heap_pop(&m->heap);
        et_column *column = &m->columns[j];
        float cost = m->heap.key[j];
        m->heap.place[j] = SETTLED;
        m->heap.items[--settled] = j;
        if (column->row == ET_NONE) {
            best = cost;
            end = j;
            break;
        }
        cost += m->rows[column->row].gain - column->price;
        if (cost < best) {
            best = cost;
            loser = column->row;
        }
        reach_from(m, column->row, cost, best);
    }
    for (et_index k = 0; k < m->heap.count; k++) m->heap.place[m->heap.items[k]] = UNREACHED;
    for (; settled < m->column_count; settled++) {
        const et_index j = m->heap.items[settled];
        m->columns[j].price += best - m->heap.key[j];
        m->heap.place[j] = UNREACHED;
    }
    if (end == ET_NONE) {
        end = m->rows[loser].column;
        m->rows[loser].column = ET_NONE;
    }
    augment(m, end);
}
