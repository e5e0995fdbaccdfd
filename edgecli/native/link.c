/* Hysteresis, on 64 pixels at a time. */
#include "bits.h"

DISPATCHED Index gather(const float *restrict plane, const uint8_t *restrict candidates, Index size,
                        float *restrict out)
{
    Index count = 0;
    for (Index start = 0; start < size; start += BITS)
        for (Bits rest = bits_of(candidates + start, size - start); rest; rest &= rest - 1)
            out[count++] = plane[start + lowest(rest)];
    return count;
}

/* Two masks, each with a blank word between its rows, and blank rows above and below. */
typedef struct {
    Bits *weak;  /* the candidates that reach the low threshold */
    Bits *edges; /* those of them that are known to be edges */
    Index stride;
} Masks;

typedef struct {
    Bits low, high;
} Reach;

HELPER Reach reach_of_some(const float *strength, const Index count, float low, float high)
{
    uint8_t lows[BITS], highs[BITS];
    for (Index i = 0; i < count; i++)
        lows[i] = strength[i] >= low, highs[i] = strength[i] >= high;
    return (Reach){bits_of(lows, count), bits_of(highs, count)};
}

/* Which of `count` strengths reach each threshold. It reads on a little, to fill whole vectors. */
HELPER Reach reach_of(const float *strength, Index count, Index readable, float low, float high)
{
    if (readable < BITS)
        return reach_of_some(strength, readable, low, high);
    if (count <= BITS / 2)
        return reach_of_some(strength, BITS / 2, low, high);
    return reach_of_some(strength, BITS, low, high);
}

/* The pixels of a word that are set, or are beside one that is. */
HELPER Bits widened(const Bits *word)
{
    return word[-1] >> (BITS - 1) | *word << 1 | *word | *word >> 1 | word[1] << (BITS - 1);
}

/* The runs of `weak` that hold a seed. A carry fills them upward, and doubling steps downward. */
HELPER Bits runs_with(Bits seeds, Bits weak)
{
    seeds &= weak;
    seeds |= ((weak + seeds) ^ weak) & weak;
    UNROLLED for (int k = 0; k < 6; k++) { /* counted, or GCC would not vectorise its caller */
        seeds |= seeds >> (1 << k) & weak;
        weak &= weak >> (1 << k);
    }
    return seeds;
}

HELPER void grow_row(const Bits *restrict from, const Bits *restrict weak, Index words,
                     Bits *restrict edges)
{
    for (Index i = 0; i < words; i++)
        edges[i] = runs_with(edges[i] | widened(from + i), weak[i]);
}

/* The weak pixels of a word that touch an edge, and are not yet part of it. */
HELPER Bits touching(Masks masks, Index at)
{
    const Bits *here = masks.edges + at, *above = here - masks.stride, *below = here + masks.stride;
    return (widened(above) | widened(here) | widened(below)) & masks.weak[at] & ~*here;
}

/* Follow what a sweep each way has left: edges that wind, or run along a row into another word. */
HELPER int flood(Masks masks, Index words)
{
    Index *stack = NULL, capacity = 0;
    for (Index start = 0; start < words; start++)
        for (Index at = start, count = 0;; at = stack[--count]) {
            const Bits seeds = touching(masks, at);
            if (seeds) {
                if (count + 9 > capacity) {
                    capacity = 2 * capacity + 1024;
                    Index *larger = realloc(stack, (size_t)capacity * sizeof(Index));
                    if (!larger)
                        return free(stack), -1;
                    stack = larger;
                }
                const Bits added = runs_with(seeds, masks.weak[at]);
                masks.edges[at] |= added;
                const Bits left = added << (BITS - 1), right = added >> (BITS - 1);
                const Bits reached[] = {left, added << 1 | added | added >> 1, right};
                UNROLLED for (int i = 0; i < 9; i++) {
                    const Index next = at + (i / 3 - 1) * masks.stride + i % 3 - 1;
                    stack[count] = next;
                    count += (reached[i % 3] & masks.weak[next] & ~masks.edges[next]) != 0;
                }
            }
            if (count == 0)
                break;
        }
    return free(stack), 0;
}

DISPATCHED int link_bits(const float *restrict values, Index count, float low, float high,
                         Index height, Index width, Bits *restrict marks)
{
    const Index words = words_in(width), stride = words + 1;
    const Index margin = stride + 1, size = height * stride + 2 * margin;
    Bits *memory = calloc(2 * (size_t)size, sizeof(Bits));
    if (!memory)
        return -1;
    Bits *weak = memory + margin, *edges = weak + size;

    const int is_sparse = count != height * width;
    for (Index y = 0, next = 0; y < height; y++) {
        for (Index x = 0, at = y * stride; x < width; x += BITS, at++) {
            const Bits marked = marks[y * words + x / BITS];
            const Index used = is_sparse ? count_bits(marked) : MIN(width - x, BITS);
            Reach reach = reach_of(values + next, used, count - next, low, high);
            if (is_sparse)
                reach = (Reach){deposit(reach.low, marked), deposit(reach.high, marked)};
            weak[at] = marked & reach.low, edges[at] = marked & reach.low & reach.high;
            next = MIN(next + used, count);
        }
        grow_row(edges + (y - 1) * stride, weak + y * stride, words, edges + y * stride);
    }
    for (Index y = height - 2; y >= 0; y--)
        grow_row(edges + (y + 1) * stride, weak + y * stride, words, edges + y * stride);
    const int status = flood((Masks){weak, edges, stride}, height * stride);
    for (Index y = 0; y < height; y++)
        memcpy(marks + y * words, edges + y * stride, (size_t)words * sizeof(Bits));
    free(memory);
    return status;
}

DISPATCHED void pack_rows(const uint8_t *mask, Index height, Index width, Bits *out)
{
    for (Index y = 0; y < height; y++, mask += width)
        for (Index x = 0; x < width; x += BITS)
            *out++ = bits_of(mask + x, width - x);
}

DISPATCHED void unpack_rows(const Bits *words, Index height, Index width, uint8_t *out)
{
    for (Index y = 0; y < height; y++, out += width)
        for (Index x = 0; x < width; x += BITS)
            spell(*words++, width - x, out + x);
}

DISPATCHED int link_candidates(const float *values, Index count, float low, float high,
                               Index height, Index width, uint8_t *candidates)
{
    Bits *marks = malloc((size_t)(height * words_in(width)) * sizeof(Bits));
    if (!marks)
        return -1;
    pack_rows(candidates, height, width, marks);
    const int status = link_bits(values, count, low, high, height, width, marks);
    unpack_rows(marks, height, width, candidates);
    free(marks);
    return status;
}
