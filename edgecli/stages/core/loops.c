/* From pixels to edges. The inner loops have no branches, so that the compiler vectorises them. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "compiler.h"
#include "loops.h"

#define TIE 1.00001f
#define EPSILON 1e-6f

enum { BLOCK = 64 }; /* pixels worked on together: few enough to stay in registers */

/* c b a | a b c | c b a, as often as it takes. */
HELPER Index mirror(Index i, Index count)
{
    while (i < 0 || i >= count)
        i = i < 0 ? -1 - i : 2 * count - 1 - i;
    return i;
}

/* Cover a row with whole blocks. The last overlaps the one before, which spares a scalar tail. */
#define FOR_EACH_BLOCK(x, first, end)                                                              \
    for (Index next = (first), x; x = MIN(next, (end) - BLOCK), next < (end); next += BLOCK)

DISPATCHED void bytes_to_luma(const uint8_t *restrict pixels, Index count, Index channels,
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

/* ---- Correlation ---- */

/* Two rows of samples that share a weight. Both passes are sums of such pairs. A list of them ends
 * with a weight of zero: given a count instead, GCC merges loops and no longer vectorises them. */
typedef struct {
    const float *ahead, *behind;
    float weight;
} Pair;

HELPER void add_block(const Pair *pairs, int odd, Index x, Index width, float *out)
{
    float total[BLOCK] = {0};
    for (const Pair *pair = pairs; pair->weight != 0; pair++) {
        const float *ahead = pair->ahead + x, *behind = pair->behind + x;
        for (Index i = 0; i < width; i++)
            total[i] += (odd ? ahead[i] - behind[i] : ahead[i] + behind[i]) * pair->weight;
    }
    for (Index i = 0; i < width; i++)
        out[x + i] = total[i];
}

HELPER void add_pairs(const Pair *pairs, int odd, Index width, float *out)
{
    if (width < BLOCK)
        add_block(pairs, odd, 0, width, out);
    else if (odd)
        FOR_EACH_BLOCK (x, 0, width)
            add_block(pairs, 1, x, BLOCK, out);
    else
        FOR_EACH_BLOCK (x, 0, width)
            add_block(pairs, 0, x, BLOCK, out);
}

DISPATCHED int correlate(const float *image, Index height, Index width, Index terms, Axis down,
                         Axis across, float *out)
{
    const Index margin = across.length - 1, stride = width + 2 * margin;
    float *lines = malloc((size_t)(terms * stride) * sizeof(float)); /* a padded row a term */
    Pair *vertical = calloc((size_t)(down.length + terms * across.length + 2), sizeof(Pair));
    if (!lines || !vertical) {
        free(lines), free(vertical);
        return -1;
    }

    Pair *horizontal = vertical + down.length + 1, *last = horizontal;
    for (Index term = 0; term < terms; term++)
        for (Index k = 0; k < across.length; k++) {
            const float *line = lines + term * stride + margin;
            *last = (Pair){line + k, line - k, across.weights[term * across.length + k]};
            last += last->weight != 0;
        }

    for (Index y = 0; y < height; y++) {
        for (Index term = 0; term < terms; term++) {
            last = vertical;
            for (Index k = 0; k < down.length; k++) {
                *last = (Pair){image + mirror(y + k, height) * width,
                               image + mirror(y - k, height) * width,
                               down.weights[term * down.length + k]};
                last += last->weight != 0;
            }
            last->weight = 0;
            float *line = lines + term * stride + margin;
            add_pairs(vertical, down.odd, width, line);
            for (Index k = 1; k <= margin; k++) {
                line[-k] = line[mirror(-k, width)];
                line[width - 1 + k] = line[mirror(width - 1 + k, width)];
            }
        }
        add_pairs(horizontal, across.odd, width, out + y * width);
    }
    free(lines), free(vertical);
    return 0;
}

DISPATCHED void magnitude(const float *restrict gx, const float *restrict gy, Index count,
                          float *restrict out)
{
    for (Index i = 0; i < count; i++)
        out[i] = sqrtf(gx[i] * gx[i] + gy[i] * gy[i]);
}

/* ---- Thinning and zero crossings ---- */

/* The offsets from a pixel to its neighbours; zero where the border mirrors it onto itself. */
typedef struct {
    Index up, down, left, right;
} Around;

/* Set out[i] to `rule` for every pixel i, with `around` defined. Only the two ends of a row
 * have unusual neighbours, so the rest goes in blocks. */
#define FOR_EACH_PIXEL(out, rule)                                                                  \
    for (Index y = 0; y < height; y++) {                                                           \
        const Index up = y > 0 ? -width : 0, down = y < height - 1 ? width : 0;                    \
        const int wide = width >= BLOCK + 2;                                                       \
        for (Index x = 0; x < width; x += wide ? width - 1 : 1) {                                  \
            const Around around = {up, down, x > 0 ? -1 : 0, x < width - 1 ? 1 : 0};               \
            const Index i = y * width + x;                                                         \
            out[i] = (uint8_t)(rule);                                                              \
        }                                                                                          \
        if (wide)                                                                                  \
            FOR_EACH_BLOCK (x, y * width + 1, (y + 1) * width - 1)                                 \
                for (Index lane = 0; lane < BLOCK; lane++) {                                       \
                    const Around around = {up, down, -1, 1};                                       \
                    const Index i = x + lane;                                                      \
                    out[i] = (uint8_t)(rule);                                                      \
                }                                                                                  \
    }

HELPER int is_crest(const float *s, float gx, float gy, Around to)
{
    const float nw = s[to.up + to.left], n = s[to.up], ne = s[to.up + to.right];
    const float w = s[to.left], e = s[to.right];
    const float sw = s[to.down + to.left], so = s[to.down], se = s[to.down + to.right];
    const float run = fabsf(gx), rise = fabsf(gy), larger = MAX(run, rise);
    const float slant = MIN(run, rise) / MAX(larger, FLT_MIN);

    /* The two sides, named for the one that lies to the right or below. */
    const int level = run >= rise, falling = (gx > 0) == (gy > 0);
    const float after = level ? e : so, before = level ? w : n;
    const float rising_after = level ? ne : sw, rising_before = level ? sw : ne;
    const float ahead = after + slant * ((falling ? se : rising_after) - after);
    const float behind = before + slant * ((falling ? nw : rising_before) - before);

    const int bright_ahead = (level ? gx : gy) > 0;
    const float bright = bright_ahead ? ahead : behind, dark = bright_ahead ? behind : ahead;
    return (*s > dark * TIE) & (*s * TIE >= bright);
}

DISPATCHED void thin(const float *restrict strength, const float *restrict gx,
                     const float *restrict gy, Index height, Index width, uint8_t *restrict out)
{
    FOR_EACH_PIXEL(out, is_crest(strength + i, gx[i], gy[i], around))
}

HELPER float snapped(float value)
{
    return fabsf(value) <= EPSILON ? 0.0f : value;
}

/* Whether a crossing between this pixel and the one at `other` is marked here. `sign` is +1 if
 * that one lies to the right or below; `before` and `after` are the offsets across the pair. */
HELPER int wins_crossing(const float *field, const float *along, const float *aside, Index other,
                         float sign, Index before, Index after)
{
    const float here = snapped(field[0]), there = snapped(field[other]);
    const float a = sign * (along[0] + along[other]), b = aside[0] + aside[other];
    const float slopes = (snapped(field[after]) - snapped(field[before])) +
                         (snapped(field[other + after]) - snapped(field[other + before]));
    const float dark = a > 0 ? here : there, bright = a > 0 ? there : here;
    const int falls = a * (there - here) + b * slopes * 0.25f < 0;
    const int nearer = (dark <= EPSILON - bright) == (a > 0);
    return (fabsf(a) > EPSILON) & (dark > 0) & (bright <= 0) & falls & nearer;
}

HELPER int is_crossing(const float *field, const float *gx, const float *gy, Around to)
{
    return wins_crossing(field, gx, gy, to.right, 1, to.up, to.down) |
           wins_crossing(field, gx, gy, to.left, -1, to.up, to.down) |
           wins_crossing(field, gy, gx, to.down, 1, to.left, to.right) |
           wins_crossing(field, gy, gx, to.up, -1, to.left, to.right);
}

DISPATCHED void zero_crossings(const float *restrict second, const float *restrict gx,
                               const float *restrict gy, Index height, Index width,
                               uint8_t *restrict out)
{
    FOR_EACH_PIXEL(out, is_crossing(second + i, gx + i, gy + i, around))
}

/* ---- Histograms ---- */

enum { RUN = 512 }; /* bins are found for this many values at once, then counted one by one */

HELPER int32_t bin_of(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    const int32_t bin = (int32_t)(bits >> BIN_SHIFT) - BIN_OFFSET, above_zero = MAX(bin, 1);
    return value > 0 ? MIN(above_zero, BINS - 1) : 0;
}

DISPATCHED void count_values(const float *restrict values, Index count, int64_t *restrict counts)
{
    int32_t bins[RUN];
    for (Index start = 0; start < count; start += RUN) {
        const Index run = MIN(RUN, count - start);
        for (Index i = 0; i < run; i++)
            bins[i] = bin_of(values[start + i]);
        for (Index i = 0; i < run; i++)
            counts[bins[i]]++;
    }
}

HELPER float largest(const float *block, Index right, Index below, float sign)
{
    const float a = sign * block[0], b = sign * block[right];
    const float c = sign * block[below], d = sign * block[below + right];
    const float upper = MAX(a, b), lower = MAX(c, d);
    return MAX(upper, lower);
}

/* The bin of a block's range, or -1 if the block has no strength. */
HELPER int32_t bin_of_block(const float *image, const float *strength, Index right, Index below)
{
    const int32_t bin = bin_of(largest(image, right, below, 1) + largest(image, right, below, -1));
    return largest(strength, right, below, 1) > 0 ? bin : -1;
}

/* Working out a whole row in vectors is quicker than picking out a third of its blocks. */
DISPATCHED int count_ranges(const float *image, const float *strength, Index height, Index width,
                            Places rows, Places columns, int64_t *counts)
{
    const Index last = width - 1;
    int32_t *restrict bins = malloc((size_t)width * sizeof(int32_t));
    if (!bins)
        return -1;
    for (Index row = 0; row < rows.count; row++) {
        const Index start = rows.at[row] * width, below = rows.at[row] < height - 1 ? width : 0;
        for (Index x = 0; x < last; x++)
            bins[x] = bin_of_block(image + start + x, strength + start + x, 1, below);
        bins[last] = bin_of_block(image + start + last, strength + start + last, 0, below);
        for (Index column = 0; column < columns.count; column++) {
            const int32_t bin = bins[columns.at[column]];
            counts[MAX(bin, 0)] += bin >= 0;
        }
    }
    free(bins);
    return 0;
}

/* ---- Linking ---- */

enum { EDGE = 1, WEAK = 2 }; /* one bit each */

typedef struct {
    int32_t y, x;
} Point;

typedef struct {
    Point *points;
    Index capacity;
} Stack;

/* Turn every WEAK pixel that is connected to `seed` into an EDGE. Each is pushed once. */
HELPER int flood(uint8_t *marks, Index height, Index width, Point seed, Stack *stack)
{
    Index count = 0;
    for (Point at = seed;; at = stack->points[--count]) {
        if (count + 9 > stack->capacity) {
            const Index capacity = 2 * stack->capacity + 1024;
            Point *points = realloc(stack->points, (size_t)capacity * sizeof(Point));
            if (!points)
                return -1;
            *stack = (Stack){points, capacity};
        }
        marks[at.y * width + at.x] = EDGE;
        const int32_t ys[] = {at.y - (at.y > 0), at.y, at.y + (at.y < height - 1)};
        const int32_t xs[] = {at.x - (at.x > 0), at.x, at.x + (at.x < width - 1)};
        for (int row = 0; row < 3; row++)
            for (int column = 0; column < 3; column++) {
                uint8_t *mark = marks + ys[row] * width + xs[column];
                stack->points[count] = (Point){ys[row], xs[column]};
                count += *mark / WEAK;
                *mark = *mark != 0;
            }
        if (count == 0)
            return 0;
    }
}

HELPER int is_seed(const uint8_t *m, Around to)
{
    const uint8_t near = m[to.up + to.left] | m[to.up] | m[to.up + to.right] | m[to.left] |
                         m[to.right] | m[to.down + to.left] | m[to.down] | m[to.down + to.right];
    return near & EDGE & *m / WEAK;
}

/* Strong marks are edges as they stand, so only the weak ones beside them start a flood. */
DISPATCHED int link_marks(const float *restrict strength, float low, float high, Index height,
                          Index width, uint8_t *restrict marks)
{
    uint8_t *restrict seeds = malloc((size_t)width);
    Stack stack = {NULL, 0};
    int status = seeds ? 0 : -1;

    for (Index i = 0; i < height * width; i++) {
        const uint8_t grade = strength[i] >= high ? EDGE : WEAK;
        marks[i] = ((marks[i] != 0) & (strength[i] >= low)) ? grade : 0;
    }
    for (Index y = 0; y < height && status == 0; y++) {
        const uint8_t *row = marks + y * width;
        const Index up = y > 0 ? -width : 0, down = y < height - 1 ? width : 0, last = width - 1;
        seeds[0] = (uint8_t)is_seed(row, (Around){up, down, 0, last > 0});
        seeds[last] = (uint8_t)is_seed(row + last, (Around){up, down, -(last > 0), 0});
        for (Index x = 1; x < last; x++)
            seeds[x] = (uint8_t)is_seed(row + x, (Around){up, down, -1, 1});
        for (Index x = 0; x < width && status == 0; x++) {
            const uint8_t *seed = memchr(seeds + x, 1, (size_t)(width - x));
            if (!seed)
                break;
            x = seed - seeds;
            if (row[x] == WEAK)
                status = flood(marks, height, width, (Point){(int32_t)y, (int32_t)x}, &stack);
        }
    }
    for (Index i = 0; i < height * width; i++)
        marks[i] &= EDGE;
    free(seeds), free(stack.points);
    return status;
}
