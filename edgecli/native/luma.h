/* 8-bit grey or RGB to luma from 0 to 1. */
#ifndef EDGECLI_LUMA_H
#define EDGECLI_LUMA_H

#include "compiler.h"
#include "loops.h"

HELPER void luma_of(const uint8_t *restrict pixels, Index count, Index channels,
                    float *restrict out)
{
    if (channels == 1)
        for (Index i = 0; i < count; i++)
            out[i] = (float)pixels[i] / 255.0f;
    else
        for (Index i = 0; i < count; i++) {
            const uint8_t *rgb = pixels + 3 * i;
            out[i] = (float)(299 * rgb[0] + 587 * rgb[1] + 114 * rgb[2]) / 255000.0f;
        }
}

#endif
