/* The values that sorting would put at a few places, by radix selection. */
#include <math.h>
#include <string.h>

#include "compiler.h"
#include "loops.h"

enum { FEWEST_BINS = 16, MOST_BINS = 2048 };

/* Whole numbers in the order of the floats with these bits. It is its own inverse. */
HELPER int32_t in_order(int32_t bits)
{
    return bits < 0 ? bits ^ INT32_MAX : bits;
}

/* Count the keys in bins, and keep those of the bins that hold one of the ranks. Gives how many
 * there are, with the ranks counted among them; or 0 if all the keys are alike. */
DISPATCHED static Index narrow(const int32_t *keys, Index count, Index *ranks, Index wanted,
                               uint16_t *restrict bins, int32_t *kept)
{
    int32_t least = keys[0], most = keys[0];
    for (Index i = 0; i < count; i++)
        least = MIN(least, keys[i]), most = MAX(most, keys[i]);
    if (least == most)
        return kept[0] = least, 0;
    const uint32_t range = (uint32_t)most - (uint32_t)least;
    int shift = 0;
    while (range >> shift >= MAX(MIN(count / 16, MOST_BINS), FEWEST_BINS))
        shift++;
    for (Index i = 0; i < count; i++)
        bins[i] = (uint16_t)(((uint32_t)keys[i] - (uint32_t)least) >> shift);

    uint32_t counts[MOST_BINS];
    uint8_t is_kept[MOST_BINS] = {0};
    memset(counts, 0, ((range >> shift) + 1) * sizeof *counts);
    UNROLLED for (Index i = 0; i < count; i++)
        counts[bins[i]]++;
    Index below = 0, dropped = 0, found = 0;
    for (Index bin = 0, next = 0; next < wanted; bin++) {
        below += counts[bin];
        for (; next < wanted && ranks[next] < below; next++)
            is_kept[bin] = 1, ranks[next] -= dropped;
        dropped += is_kept[bin] ? 0 : counts[bin];
    }
    UNROLLED for (Index i = 0; i < count; i++)
        kept[found] = keys[i], found += is_kept[bins[i]];
    return found;
}

DISPATCHED int values_at_ranks(const float *values, Index count, const int64_t *ranks, Index wanted,
                               float *out)
{
    int32_t *keys = malloc((size_t)count * (2 * sizeof(int32_t) + sizeof(uint16_t)));
    if (!keys)
        return -1;
    int32_t *rest = keys + count, has_nan = 0;
    uint16_t *bins = (uint16_t *)(rest + count);
    for (Index i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        keys[i] = in_order(bits), has_nan |= isnan(values[i]);
    }
    /* One round serves all the ranks, and leaves little for each to go on with. */
    Index own[MOST_RANKS];
    for (Index k = 0; k < wanted; k++)
        own[k] = (Index)ranks[k];
    const Index found = narrow(keys, count, own, wanted, bins, keys), shared = MAX(found, 1);
    for (Index k = 0; k < wanted; k++) {
        for (Index left = narrow(keys, shared, own + k, 1, bins, rest); left > 0;)
            left = narrow(rest, left, own + k, 1, bins, rest);
        const int32_t bits = in_order(rest[0]);
        memcpy(out + k, &bits, sizeof bits);
        out[k] = has_nan ? NAN : out[k];
    }
    return free(keys), 0;
}
