/* A gradient's length and its maxima, along a row. */
#ifndef EDGECLI_MAXIMA_H
#define EDGECLI_MAXIMA_H

#include <float.h>
#include <math.h>

#include "compiler.h"
#include "loops.h"

#define TIE 1.00001f

HELPER void lengths(const float *restrict gx, const float *restrict gy, Index count,
                    float *restrict out)
{
    for (Index i = 0; i < count; i++)
        out[i] = sqrtf(gx[i] * gx[i] + gy[i] * gy[i]);
}

/* `left` and `right` are the offsets to the neighbours; zero at a border, which mirrors. */
HELPER int32_t is_maximum(const float *above, const float *here, const float *below, Index left,
                        Index right, float gx, float gy)
{
    const float nw = above[left], n = *above, ne = above[right], w = here[left], e = here[right];
    const float sw = below[left], s = *below, se = below[right];
    const float run = fabsf(gx), rise = fabsf(gy), larger = MAX(run, rise);
    const float slant = MIN(run, rise) / MAX(larger, FLT_MIN);

    /* The two sides, named for the one that lies to the right or below. */
    const int level = run >= rise, falling = (gx > 0) == (gy > 0);
    const float after = level ? e : s, before = level ? w : n;
    const float rising_after = level ? ne : sw, rising_before = level ? sw : ne;
    const float ahead = after + slant * ((falling ? se : rising_after) - after);
    const float behind = before + slant * ((falling ? nw : rising_before) - before);

    const int bright_ahead = (level ? gx : gy) > 0;
    const float bright = bright_ahead ? ahead : behind, dark = bright_ahead ? behind : ahead;
    return (*here > dark * TIE) & (*here * TIE >= bright);
}

/* For `count` pixels that all have their neighbours. */
HELPER void mark_maxima(const float *above, const float *here, const float *below, const float *gx,
                        const float *gy, Index count, uint8_t *out)
{
    FOR_EACH_MARK(out, i, count, is_maximum(above + i, here + i, below + i, -1, 1, gx[i], gy[i]))
}

#endif
