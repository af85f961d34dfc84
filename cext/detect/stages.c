/* The pictures of ETD_LOCAL's steps. Detection itself never makes them. */
#include "detector.h"

/* Call after etd_cells_suppress. Each pixel keeps its highest contrast over the calls of one frame. */
void etd_draw_contrast(const etd_detector *detector, const etd_image *image, int dark)
{
    const etd_cells *cells = &detector->cells;
    const etd_stages *stages = &detector->stages;
    for (int32_t y = 0, i = 0; y < image->height; y++) {
        for (int32_t x = 0; x < image->width; x++, i++) {
            const int32_t column = x / ETD_CELL_PX, row = y / ETD_CELL_PX,
                          cell = row * cells->stride + column;
            const int32_t background = cells->peak[dark][cell] - cells->contrast[cell];
            const float contrast = (float)(etd_level_of(cells, dark, etd_pixel(image, x, y)) - background);
            const float grey = contrast / (float)cells->per_grey;
            if (grey <= etd_absf(stages->contrast[i])) continue;
            stages->contrast[i] = dark ? -grey : grey;
            stages->saliency[i] = contrast / etd_clutter_at(cells, column, row);
        }
    }
}

void etd_draw_spot(const etd_detector *detector, const etd_image *image, const etd_spot *spot, float weak)
{
    for (int32_t y = spot->box.y1; y < spot->box.y2; y++) {
        uint8_t *marks = detector->stages.marks + y * image->width;
        for (int32_t x = spot->box.x1; x < spot->box.x2; x++) {
            const float level = (float)etd_level_of(&detector->cells, spot->dark, etd_pixel(image, x, y));
            marks[x] =
                (uint8_t)etd_max(marks[x], (level >= weak) + (level >= spot->background + spot->contrast));
        }
    }
}

void etd_draw_overlay(const etd_detector *detector)
{
    uint8_t *mark = detector->stages.marks;
    for (int32_t y = 0; y < detector->config.height; y++) {
        for (int32_t x = 0; x < detector->config.width; x++, mark++) {
            const int32_t cell = y / ETD_CELL_PX * detector->cells.stride + x / ETD_CELL_PX;
            if (etd_overlay_covers(&detector->overlay, cell)) *mark = 3;
        }
    }
}
