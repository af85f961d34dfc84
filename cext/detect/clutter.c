#include "detector.h"

float etd_spot_score(const etd_detector *detector, const etd_image *image, const etd_spot *spot) {
    const etd_cells *cells = &detector->cells;
    const etd_box inner = etd_cells_under(spot->box), outer = etd_widened(inner, 6, cells->columns, cells->rows);
    float sum = 0, count = 1;
    (void)image;
    for (int32_t y = outer.y1; y < outer.y2; y++) {
        for (int32_t x = outer.x1; x < outer.x2; x++) {
            if (x >= inner.x1 && x < inner.x2 && y >= inner.y1 && y < inner.y2) continue;
            sum += etd_minf(cells->roughness[y * cells->stride + x], spot->contrast);
            count++;
        }
    }
    const float ratio = detector->gain * spot->contrast / (sum / count + (float)cells->grey_level);
    return ratio / (ratio + 6);
}
