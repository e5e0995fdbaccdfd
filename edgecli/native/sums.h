/* Sums of floats that round as NumPy's do; an older one's, while they fit its buffer. */
#ifndef EDGECLI_SUMS_H
#define EDGECLI_SUMS_H

#include "compiler.h"
#include "loops.h"

enum { LANES = 8, LONGEST_SUM = 128 };

/* Pairwise summation: a long list by halves, and a short one in eight lanes. */
DISPATCHED static float sum_of(const float *values, Index count)
{
    if (count > LONGEST_SUM) {
        const Index half = count / 2 & -LANES;
        return sum_of(values, half) + sum_of(values + half, count - half);
    }
    float lanes[LANES] = {0};
    Index i = 0;
    for (; i + LANES <= count; i += LANES)
        NOT_UNROLLED for (int k = 0; k < LANES; k++)
            lanes[k] += values[i + k];
    float total = ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) +
                  ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]));
    for (; i < count; i++)
        total += values[i];
    return total;
}

/* NaN, if there are none. */
HELPER float mean_of(const float *values, Index count)
{
    return (float)(sum_of(values, count) / (double)count);
}

#endif
