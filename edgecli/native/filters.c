/* Correlation, alone or with suppression, a tile at a time so that all the work stays in cache. */
#include <string.h>

#include "compiler.h"
#include "maxima.h"
#include "loops.h"

enum { TILE_ROWS = 128, TILE_SPAN = 512 };
enum { VECTOR = 16, ALIGNMENT = VECTOR * sizeof(float) }; /* the widest that any CPU has */
enum { GROUP = 6 }; /* pairs added in one pass: as many as leave a register for each address */

/* A copy of part of an image, with margins. Borders are mirrored here, and matter nowhere else. */
typedef struct {
    Index margin_y, margin_x;
    Index rows, columns; /* at most, margins aside */
    Index span;          /* of a row with its margins, in whole vectors */
    float *samples;
    float *spare; /* as many more rows as were asked for */
    void *memory;
} Tile;

/* Two rows of samples that share a weight. Both passes are sums of such pairs, in lists that end
 * with a weight of zero. */
typedef struct {
    const float *ahead, *behind;
    float weight;
} Pair;

/* A kernel laid over a tile. Each term's pass down fills a line, and one pass across sums those. */
typedef struct {
    Kernel kernel;
    float *lines;
    Pair *down, *across;
} Filter;

HELPER Index whole_vectors(Index count)
{
    return (count + VECTOR - 1) & -VECTOR;
}

/* c b a | a b c | c b a, as often as it takes. */
HELPER Index mirror(Index i, Index count)
{
    while (i < 0 || i >= count)
        i = i < 0 ? -1 - i : 2 * count - 1 - i;
    return i;
}

/* Its `memory` is NULL if there was none. */
static Tile new_tile(Index height, Index width, Index margin_y, Index margin_x, Index spare_rows)
{
    Tile tile = {.margin_y = margin_y, .margin_x = margin_x};
    tile.rows = even_share(height, TILE_ROWS);
    tile.columns = even_share(width, MAX(TILE_SPAN, 32 * margin_x) - 2 * margin_x);
    tile.span = whole_vectors(tile.columns + 2 * margin_x);
    const size_t samples = (size_t)((tile.rows + 2 * margin_y) * tile.span);
    const size_t spare = (size_t)(spare_rows * tile.span + VECTOR); /* a last vector may overrun */
    tile.memory = malloc((samples + spare) * sizeof(float) + ALIGNMENT);
    if (tile.memory) {
        tile.samples = (float *)((char *)tile.memory + -(uintptr_t)tile.memory % ALIGNMENT);
        tile.spare = memset(tile.samples + samples, 0, spare * sizeof(float));
    }
    return tile;
}

HELPER void load_tile(Tile tile, Image image, Index top, Index rows, Index left)
{
    const Index start = left - tile.margin_x;
    const Index first = MAX(-start, 0), end = MIN(image.width - start, tile.span);
    const Index needed = MIN(end + tile.margin_x, tile.span);
    for (Index y = 0; y < rows + 2 * tile.margin_y; y++) {
        const float *from = image.at + mirror(top - tile.margin_y + y, image.height) * image.width;
        float *to = tile.samples + y * tile.span;
        for (Index x = 0; x < first; x++)
            to[x] = from[mirror(start + x, image.width)];
        memcpy(to + first, from + start + first, (size_t)(end - first) * sizeof(float));
        for (Index x = end; x < tile.span; x++)
            to[x] = x < needed ? from[mirror(start + x, image.width)] : 0;
    }
}

/* List a term's pairs, which lie `step` apart, and give the end of the list. */
static Pair *list_pairs(Pair *pair, Axis axis, Index term, const float *centre, Index step)
{
    for (Index k = 0; k < axis.length; k++) {
        *pair = (Pair){centre + k * step, centre - k * step, axis.weights[term * axis.length + k]};
        pair += pair->weight != 0;
    }
    return pair;
}

/* Its results start `rim` pixels above the tile and left of it. `down` is NULL without memory. */
static Filter new_filter(Kernel kernel, Tile tile, Index rim, float *lines)
{
    const Index down_pairs = kernel.terms * (kernel.down.length + 1);
    const Index across_pairs = kernel.terms * kernel.across.length + 1;
    Pair *down = calloc((size_t)(down_pairs + across_pairs), sizeof(Pair));
    if (!down)
        return (Filter){kernel, NULL, NULL, NULL};
    const float *first_row = tile.samples + (tile.margin_y - rim) * tile.span;
    Pair *last = down + down_pairs;
    for (Index t = 0; t < kernel.terms; t++) {
        list_pairs(down + t * (kernel.down.length + 1), kernel.down, t, first_row, tile.span);
        last = list_pairs(last, kernel.across, t, lines + t * tile.span + tile.margin_x - rim, 1);
    }
    return (Filter){kernel, lines, down, down + down_pairs};
}

/* With `size` a constant, the weights and the total stay in registers. */
HELPER void add_group(const Pair *pairs, const int size, const int odd, const int is_first,
                      Index offset, Index count, float *restrict out)
{
    for (Index x = 0; x < whole_vectors(count); x++) {
        float total = is_first ? 0 : out[x];
        UNROLLED for (int k = 0; k < size; k++) {
            const float ahead = pairs[k].ahead[offset + x], behind = pairs[k].behind[offset + x];
            total += (odd ? ahead - behind : ahead + behind) * pairs[k].weight;
        }
        out[x] = total;
    }
}

HELPER void add_some(const Pair *pairs, int size, const int odd, const int is_first, Index offset,
                     Index count, float *restrict out)
{
    UNROLLED for (int constant = 0; constant <= GROUP; constant++)
        if (size == constant)
            add_group(pairs, constant, odd, is_first, offset, count, out);
}

/* A function to itself, since the addresses of a group take every register. */
DISPATCHED static void add_next(const Pair *pairs, int size, int odd, int is_first, Index offset,
                                Index count, float *restrict out)
{
    if (is_first && odd)
        add_some(pairs, size, 1, 1, offset, count, out);
    else if (is_first)
        add_some(pairs, size, 0, 1, offset, count, out);
    else if (odd)
        add_some(pairs, size, 1, 0, offset, count, out);
    else
        add_some(pairs, size, 0, 0, offset, count, out);
}

HELPER void add_pairs(const Pair *pairs, int odd, Index offset, Index count, float *out)
{
    for (int is_first = 1; is_first || pairs->weight != 0; is_first = 0) {
        int size = 0;
        while (size < GROUP && pairs[size].weight != 0)
            size++;
        add_next(pairs, size, odd, is_first, offset, count, out);
        pairs += size;
    }
}

/* Gives `count` results, and overruns to the end of a vector. */
HELPER void filter_row(const Filter *filter, Index span, Index y, Index count, float *out)
{
    const Axis down = filter->kernel.down;
    for (Index t = 0; t < filter->kernel.terms; t++)
        add_pairs(filter->down + t * (down.length + 1), down.odd, y * span, span,
                  filter->lines + t * span);
    add_pairs(filter->across, filter->kernel.across.odd, 0, count, out);
}

DISPATCHED int correlate(Image image, Kernel kernel, float *out)
{
    const Tile tile = new_tile(image.height, image.width, kernel.down.length - 1,
                               kernel.across.length - 1, 1 + kernel.terms);
    if (!tile.memory)
        return -1;
    const Filter filter = new_filter(kernel, tile, 0, tile.spare + tile.span);
    const int status = filter.down ? 0 : -1;

    for (Index top = 0; top < image.height && status == 0; top += tile.rows)
        for (Index left = 0; left < image.width; left += tile.columns) {
            const Index rows = MIN(tile.rows, image.height - top);
            const Index columns = MIN(tile.columns, image.width - left);
            load_tile(tile, image, top, rows, left);
            for (Index y = 0; y < rows; y++) {
                /* It may overrun into the tiles to its right, which are still to come. */
                float *row = out + (top + y) * image.width + left;
                const int has_room = left + whole_vectors(columns) <= image.width;
                filter_row(&filter, tile.span, y, columns, has_room ? row : tile.spare);
                if (!has_room)
                    memcpy(row, tile.spare, (size_t)columns * sizeof(float));
            }
        }
    free(tile.memory), free(filter.down);
    return status;
}

/* The gradient in one row of a tile, from a pixel to its left. */
typedef struct {
    float *gx, *gy, *strength;
} Slopes;

/* A mirrored image has an exactly mirrored strength, so that a rim of one pixel round each tile
 * gives suppression its neighbours, at the image's borders too. */
DISPATCHED int gradient_maxima(Image image, Kernel along_x, Kernel along_y, Index first,
                               Index count, float *strength, uint8_t *candidates)
{
    enum { KEPT = 3, SLOPE_ROWS = 3 * KEPT };
    const Tile tile = new_tile(count, image.width, MAX(along_x.down.length, along_y.down.length),
                               MAX(along_x.across.length, along_y.across.length),
                               SLOPE_ROWS + MAX(along_x.terms, along_y.terms));
    if (!tile.memory)
        return -1;
    const Index span = tile.span;
    float *lines = tile.spare + SLOPE_ROWS * span;
    const Filter fx = new_filter(along_x, tile, 1, lines), fy = new_filter(along_y, tile, 1, lines);
    const int status = fx.down && fy.down ? 0 : -1;
    Slopes kept[KEPT];
    for (int i = 0; i < KEPT; i++) {
        float *rows = tile.spare + 3 * i * span;
        kept[i] = (Slopes){rows, rows + span, rows + 2 * span};
    }

    for (Index top = 0; top < count && status == 0; top += tile.rows)
        for (Index left = 0; left < image.width; left += tile.columns) {
            const Index rows = MIN(tile.rows, count - top);
            const Index columns = MIN(tile.columns, image.width - left);
            load_tile(tile, image, first + top, rows, left);
            for (Index y = 0; y < rows + 2; y++) {
                const Slopes below = kept[y % KEPT];
                filter_row(&fx, span, y, columns + 2, below.gx);
                filter_row(&fy, span, y, columns + 2, below.gy);
                lengths(below.gx, below.gy, whole_vectors(columns + 2), below.strength);
                if (y < 2)
                    continue;
                const Slopes above = kept[(y - 2) % KEPT], here = kept[(y - 1) % KEPT];
                const Index start = (top + y - 2) * image.width + left;
                mark_maxima(above.strength + 1, here.strength + 1, below.strength + 1, here.gx + 1,
                            here.gy + 1, columns, candidates + start);
                memcpy(strength + start, here.strength + 1, (size_t)columns * sizeof(float));
            }
        }
    free(tile.memory), free(fx.down), free(fy.down);
    return status;
}
