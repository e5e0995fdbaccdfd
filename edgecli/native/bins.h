/* The bins of a histogram, as fallback.py lays them out. */
#ifndef EDGECLI_BINS_H
#define EDGECLI_BINS_H

#include <string.h>

#include "compiler.h"
#include "loops.h"

HELPER int32_t bin_of(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    const int32_t bin = (int32_t)(bits >> BIN_SHIFT) - BIN_OFFSET, above_zero = MAX(bin, 1);
    return value > 0 ? MIN(above_zero, BINS - 1) : 0;
}

HELPER float floor_of_bin(int32_t bin)
{
    const int32_t bits = bin ? (bin + BIN_OFFSET) << BIN_SHIFT : 0;
    float floor;
    memcpy(&floor, &bits, sizeof floor);
    return floor;
}

#endif
