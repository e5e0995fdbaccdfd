/* Following 8-connected candidates. */
#include <string.h>

#include "compiler.h"
#include "loops.h"

enum { EDGE = 1, WEAK = 2 }; /* one bit each */

typedef struct {
    int32_t y, x;
} Point;

typedef struct {
    Point *points;
    Index capacity;
} Stack;

/* Turn every WEAK pixel that is connected to `seed` into an EDGE, and give it a number if there
 * are `labels`. Each is pushed once. */
HELPER int flood(uint8_t *candidates, Index height, Index width, Point seed, Stack *stack,
                 int32_t *labels, int32_t number)
{
    Index count = 0;
    candidates[seed.y * width + seed.x] = EDGE;
    for (Point at = seed;; at = stack->points[--count]) {
        if (count + 8 > stack->capacity) {
            const Index capacity = 2 * stack->capacity + 1024;
            Point *points = realloc(stack->points, (size_t)capacity * sizeof(Point));
            if (!points)
                return -1;
            *stack = (Stack){points, capacity};
        }
        if (labels)
            labels[at.y * width + at.x] = number;
        const int32_t ys[] = {at.y - (at.y > 0), at.y, at.y + (at.y < height - 1)};
        const int32_t xs[] = {at.x - (at.x > 0), at.x, at.x + (at.x < width - 1)};
        Point *points = stack->points;
        UNROLLED for (int i = 0; i < 9; i++) {
            if (i == 4)
                continue;
            uint8_t *mark = candidates + ys[i / 3] * width + xs[i % 3];
            const uint8_t was = *mark;
            points[count] = (Point){ys[i / 3], xs[i % 3]};
            count += was / WEAK;
            *mark = was != 0;
        }
        if (count == 0)
            return 0;
    }
}

/* The first place from `x` on at which a row holds `value`, or else its width. */
HELPER Index find(const uint8_t *row, Index x, Index width, uint8_t value)
{
    const uint8_t *found = memchr(row + x, value, (size_t)(width - x));
    return found ? found - row : width;
}

/* Each pixel is written, and the next overwrites it unless it is a mark: a branch is slower. */
Index gather(const float *restrict plane, const uint8_t *restrict candidates, Index size,
             float *restrict out)
{
    Index count = 0;
    for (Index i = 0; i < size; i++) {
        out[count] = plane[i];
        count += candidates[i] != 0;
    }
    return count;
}

/* Undo `gather` for one row, starting at `next`, and give where the row below starts. What lies
 * off the candidates means nothing. */
HELPER Index scatter(const float *values, Index count, Index next, const uint8_t *candidates,
                     Index width, float *restrict out)
{
    if (next + width <= count) /* far from the end, so no read needs a check */
        UNROLLED for (Index x = 0; x < width; x++)
            out[x] = values[next], next += candidates[x] != 0;
    else
        for (Index x = 0; x < width; x++)
            out[x] = next < count ? values[next] : 0, next += candidates[x] != 0;
    return next;
}

/* Edges grow downward a whole row at a time, in vectors. Only sideways and upward do they flood. */
DISPATCHED int link_candidates(const float *restrict values, Index count, float low, float high,
                          Index height, Index width, uint8_t *restrict candidates)
{
    /* Copies of two rows with a blank at each end, and the places at which floods start. */
    uint8_t *lines = calloc(3, (size_t)width + 2);
    float *scattered = malloc((size_t)width * sizeof(float));
    if (!lines || !scattered)
        return free(lines), free(scattered), -1;
    uint8_t *above = lines + 1, *here = above + width + 2, *seeds = here + width + 2;
    Stack stack = {NULL, 0};
    int status = 0;

    for (Index y = 0, next = 0; y < height && status == 0; y++) {
        uint8_t *row = candidates + y * width;
        const float *strength = scattered;
        if (count == height * width)
            strength = values + y * width;
        else
            next = scatter(values, count, next, row, width, scattered);
        for (Index x = 0; x < width; x++) {
            const uint8_t touches = (above[x - 1] | above[x] | above[x + 1]) & EDGE;
            const uint8_t grade = WEAK - (touches | (strength[x] >= high));
            here[x] = (row[x] != 0) & (strength[x] >= low) ? grade : 0;
        }
        for (Index x = 0; x < width; x++) {
            const uint8_t near = above[x - 1] | above[x] | above[x + 1] | here[x - 1] | here[x + 1];
            seeds[x] = here[x] & EDGE & near / WEAK;
        }
        memcpy(row, here, (size_t)width);
        for (Index x = 0; status == 0 && (x = find(seeds, x, width, 1)) < width; x++)
            status = flood(candidates, y + 1, width, (Point){(int32_t)y, (int32_t)x}, &stack, NULL, 0);
        memcpy(above, row, (size_t)width);
    }
    for (Index i = 0; i < height * width; i++)
        candidates[i] &= EDGE;
    free(lines), free(scattered), free(stack.points);
    return status;
}

Index label(const uint8_t *restrict candidates, Index height, Index width, int32_t *restrict labels)
{
    uint8_t *waiting = malloc((size_t)(height * width));
    if (!waiting)
        return -1;
    for (Index i = 0; i < height * width; i++)
        waiting[i] = candidates[i] ? WEAK : 0, labels[i] = 0;
    Stack stack = {NULL, 0};
    int32_t count = 0;
    int status = 0;
    for (int32_t y = 0; y < height; y++)
        for (Index x = 0; status == 0 && (x = find(waiting + y * width, x, width, WEAK)) < width;)
            status = flood(waiting, height, width, (Point){y, (int32_t)x}, &stack, labels, ++count);
    free(waiting), free(stack.points);
    return status ? status : count;
}
