#include "life.h"

/* Hoare's selection: only the part that holds the middle is divided further. */
float etj_median(float *values, int32_t count)
{
    const int32_t middle = count / 2;
    for (int32_t first = 0, last = count - 1; first < last;) {
        const float pivot = values[middle];
        int32_t low = first, high = last;
        while (low <= high) {
            while (values[low] < pivot) low++;
            while (values[high] > pivot) high--;
            if (low > high) break;
            const float was = values[low];
            values[low++] = values[high], values[high--] = was;
        }
        if (high < middle) first = low;
        if (low > middle) last = high;
    }
    return values[middle];
}
