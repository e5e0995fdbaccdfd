/* New rows and columns from old ones: blended, or picked. */
#include <string.h>

#include "compiler.h"
#include "loops.h"

HELPER void blend_some(const float *image, Index width, const float *base, const int32_t *places,
                       const float *weights, const int taps, float *restrict out)
{
    for (Index x = 0; x < width; x++) {
        float total = out[x];
        UNROLLED for (int k = 0; k < taps; k++)
            total += (image[places[k] * width + x] - base[x]) * weights[k];
        out[x] = total;
    }
}

DISPATCHED void blend_rows(const float *restrict image, Index width, const int32_t *places,
                           const float *weights, Index rows, Index taps, float *restrict out)
{
    for (Index y = 0; y < rows; y++, out += width, places += taps, weights += taps) {
        const float *base = image + places[0] * width;
        memcpy(out, base, (size_t)width * sizeof(float));
        Index k = 1;
        for (; k + 4 <= taps; k += 4)
            blend_some(image, width, base, places + k, weights + k, 4, out);
        for (; k < taps; k++)
            blend_some(image, width, base, places + k, weights + k, 1, out);
    }
}

enum { BAND = 8 }; /* rows that are interleaved, so that a column of them is one vector */

HELPER void blend_band(const float *restrict band, const int32_t *places, const float *weights,
                       Index columns, Index taps, float *restrict out)
{
    for (Index x = 0; x < columns; x++)
        memcpy(out + BAND * x, band + BAND * (Index)places[x * taps], BAND * sizeof(float));
    for (Index k = 1; k < taps; k++)
        for (Index x = 0; x < columns; x++) {
            const float *base = band + BAND * (Index)places[x * taps];
            const float *column = band + BAND * (Index)places[x * taps + k];
            NOT_UNROLLED for (int y = 0; y < BAND; y++)
                out[BAND * x + y] += (column[y] - base[y]) * weights[x * taps + k];
        }
}

DISPATCHED int blend_columns(Image image, const int32_t *places, const float *weights,
                             Index columns, Index taps, float *out)
{
    float *restrict before = malloc((size_t)(BAND * (image.width + columns)) * sizeof(float));
    if (!before)
        return -1;
    float *restrict after = before + BAND * image.width;
    for (Index top = 0; top < image.height; top += BAND) {
        const Index last = MIN(BAND, image.height - top) - 1; /* a short band repeats this row */
        const float *from = image.at + top * image.width;
        INDEPENDENT for (Index x = 0; x < image.width; x++)
            UNROLLED for (int y = 0; y < BAND; y++)
                before[BAND * x + y] = from[MIN(y, last) * image.width + x];
        blend_band(before, places, weights, columns, taps, after);
        INDEPENDENT for (Index x = 0; x < columns; x++)
            UNROLLED for (int y = 0; y < BAND; y++)
                out[(top + MIN(y, last)) * columns + x] = after[BAND * x + y];
    }
    return free(before), 0;
}

void gather_cells(Image plane, Places rows, Places columns, float *restrict out)
{
    for (Index top = 0; top < rows.count; top += CELL)
        for (Index left = 0; left < columns.count; left += CELL)
            for (Index y = top; y < top + CELL; y++)
                for (int x = 0; x < CELL; x++)
                    *out++ = plane.at[rows.at[y] * plane.width + columns.at[left + x]];
}
