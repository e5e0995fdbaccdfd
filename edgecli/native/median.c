/* Exact medians of square windows. */
#include "compiler.h"
#include "loops.h"

HELPER void order(float *lesser, float *greater)
{
    const float a = *lesser, b = *greater;
    *lesser = MIN(a, b), *greater = MAX(b, a);
}

/* Forgetful selection: among more than half of a window's values plus one, neither the least nor
 * the greatest is the median. Drop both, take in another, and repeat. Unrolled, it has no branch. */
HELPER float median_at(const float *corner, Index stride, int size)
{
    float held[5 * 5 / 2 + 2];
    const int last = size * size / 2 + 1;
    UNROLLED for (int taken = 0; taken < size * size; taken++) {
        held[MIN(taken, last)] = corner[taken / size * stride + taken % size];
        if (taken < last)
            continue;
        const int first = taken - last;
        UNROLLED for (int i = first + 1; i <= last; i++)
            order(&held[first], &held[i]);
        UNROLLED for (int i = first + 1; i < last; i++)
            order(&held[i], &held[last]);
    }
    return held[last - 1];
}

DISPATCHED void median_of_floats(const float *restrict padded, Index size, Index height,
                                 Index width, float *restrict out)
{
    const Index stride = width + size - 1;
    for (Index y = 0; y < height; y++, padded += stride, out += width)
        if (size == 3)
            for (Index x = 0; x < width; x++)
                out[x] = median_at(padded + x, stride, 3);
        else
            for (Index x = 0; x < width; x++)
                out[x] = median_at(padded + x, stride, 5);
}

/* How often each rank is in the window, singly and by groups, and how many lie below `median`. */
typedef struct {
    int32_t *single, *grouped;
    int32_t median, below;
} Window;

enum { GROUP = 64 };

HELPER void count_column(Window *window, const int32_t *top, Index stride, Index size, int change)
{
    for (Index y = 0; y < size; y++) {
        const int32_t rank = top[y * stride];
        window->single[rank] += change;
        window->grouped[rank / GROUP] += change;
        window->below += rank < window->median ? change : 0;
    }
}

/* Walk from the last median to the new one, over whole groups where that is not too far. */
HELPER int32_t find_median(Window *w, int32_t half)
{
    while (w->below > half)
        if (w->median % GROUP == 0 && w->below - w->grouped[w->median / GROUP - 1] > half)
            w->median -= GROUP, w->below -= w->grouped[w->median / GROUP];
        else
            w->below -= w->single[--w->median];
    while (w->below + w->single[w->median] <= half)
        if (w->median % GROUP == 0 && w->below + w->grouped[w->median / GROUP] <= half)
            w->below += w->grouped[w->median / GROUP], w->median += GROUP;
        else
            w->below += w->single[w->median++];
    return w->median;
}

/* Huang's sliding histogram. No rank may be negative. */
int median_of_ranks(const int32_t *padded, Index size, Index height, Index width, int32_t *out)
{
    const Index stride = width + size - 1;
    int32_t highest = 0;
    for (Index i = 0; i < (height + size - 1) * stride; i++)
        highest = MAX(highest, padded[i]);
    const size_t groups = (size_t)highest / GROUP + 1;
    int32_t *counts = calloc(groups * (GROUP + 1), sizeof(int32_t));
    if (!counts)
        return -1;

    Window window = {counts, counts + groups * GROUP, 0, 0};
    for (Index y = 0; y < height; y++, padded += stride, out += width)
        for (Index x = 1 - size; x < stride; x++) {
            if (x < width)
                count_column(&window, padded + x + size - 1, stride, size, +1);
            if (x >= 0 && x < width)
                out[x] = find_median(&window, (int32_t)(size * size / 2));
            if (x >= 0)
                count_column(&window, padded + x, stride, size, -1);
        }
    free(counts);
    return 0;
}
