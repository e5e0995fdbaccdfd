/* The bilateral filter. */
#include <string.h>

#include "compiler.h"
#include "loops.h"

enum { SPAN = 256 }; /* pixels of a row whose sums are gathered together */

/* The sum with ROUNDER has the nearest whole number in its lowest bits. */
HELPER float power_of_two(float exponent)
{
    const float ROUNDER = 12582912.0f, clipped = MAX(exponent, -60.0f), sum = clipped + ROUNDER;
    const float rest = clipped - (sum - ROUNDER);
    float power = 1 + rest * (0.69328293f + rest * (0.24221097f + rest * 0.05500893f));
    uint32_t bits, whole;
    memcpy(&bits, &power, sizeof bits), memcpy(&whole, &sum, sizeof whole);
    bits += whole << 23;
    memcpy(&power, &bits, sizeof bits);
    return power;
}

HELPER void filter_span(const float *centre, const int channels, Index plane, Index stride,
                        Image nearness, float scale, Index count, float *out, Index out_plane)
{
    const Index radius = nearness.width / 2;
    float pull[3][SPAN] = {{0}}, total[SPAN] = {0};
    for (Index dy = -radius; dy <= radius; dy++)
        for (Index dx = -radius; dx <= radius; dx++) {
            const float near = *nearness.at++, *other = centre + dy * stride + dx;
            for (Index x = 0; x < count; x++) {
                float step[3], square = 0;
                UNROLLED for (int c = 0; c < channels; c++) {
                    step[c] = other[c * plane + x] - centre[c * plane + x];
                    square = c ? square + step[c] * step[c] : step[c] * step[c];
                }
                const float weight = power_of_two(square * scale) * near;
                UNROLLED for (int c = 0; c < channels; c++)
                    pull[c][x] += step[c] * weight;
                total[x] += weight;
            }
        }
    for (int c = 0; c < channels; c++)
        for (Index x = 0; x < count; x++)
            out[c * out_plane + x] = centre[c * plane + x] + pull[c][x] / total[x];
}

/* One channel or three. `height` and `width` are those of `out`. */
DISPATCHED void bilateral(const float *padded, Index channels, Index height, Index width,
                          Image nearness, float scale, float *out)
{
    const Index radius = nearness.width / 2, stride = width + 2 * radius;
    const Index plane = (height + 2 * radius) * stride;
    for (Index y = 0; y < height; y++)
        for (Index x = 0; x < width; x += SPAN) {
            const float *centre = padded + (y + radius) * stride + x + radius;
            const Index count = MIN(SPAN, width - x);
            float *to = out + y * width + x;
            if (channels == 1)
                filter_span(centre, 1, plane, stride, nearness, scale, count, to, height * width);
            else
                filter_span(centre, 3, plane, stride, nearness, scale, count, to, height * width);
        }
}
