/* Connected components, by joining each run of pixels to those that it touches in the row above. */
#include "bits.h"

typedef struct {
    int32_t start, end;
    int32_t parent; /* an earlier run of the same component; or itself, if it is the first */
} Run;

HELPER int32_t root(Run *runs, int32_t run)
{
    while (runs[run].parent != run)
        run = runs[run].parent = runs[runs[run].parent].parent;
    return run;
}

HELPER void join(Run *runs, int32_t one, int32_t other)
{
    one = root(runs, one), other = root(runs, other);
    runs[MAX(one, other)].parent = MIN(one, other);
}

/* Add a row's runs to the `count` that there are, and give the new count. */
HELPER int32_t add_runs(const uint8_t *row, Index width, Run *runs, int32_t count)
{
    Bits is_inside = 0;
    for (Index x = 0; x <= width; x += BITS) {
        const Bits bits = bits_of(row + x, width - x);
        for (Bits changes = bits ^ (bits << 1 | is_inside); changes; changes &= changes - 1) {
            const int32_t at = (int32_t)(x + lowest(changes));
            if ((is_inside ^= 1))
                runs[count] = (Run){at, at, count};
            else
                runs[count++].end = at;
        }
    }
    return count;
}

DISPATCHED Index label(const uint8_t *restrict candidates, Index height, Index width,
                       int32_t *restrict labels)
{
    int32_t *firsts = calloc((size_t)height + 1, sizeof(int32_t)); /* each row's first run */
    if (!firsts)
        return -1;
    Run *runs = NULL;
    for (Index y = 0, capacity = 0; y < height; y++) {
        if (firsts[y] + width > capacity) {
            capacity = 2 * capacity + width;
            Run *larger = realloc(runs, (size_t)capacity * sizeof(Run));
            if (!larger)
                return free(runs), free(firsts), -1;
            runs = larger;
        }
        firsts[y + 1] = add_runs(candidates + y * width, width, runs, firsts[y]);
        int32_t above = firsts[MAX(y - 1, 0)], here = firsts[y];
        while (above < firsts[y] && here < firsts[y + 1]) {
            if (runs[above].start <= runs[here].end && runs[here].start <= runs[above].end)
                join(runs, above, here);
            const int is_above_done = runs[above].end < runs[here].end;
            above += is_above_done, here += !is_above_done;
        }
    }

    /* A parent comes before its children, so its place can hold its label for them. */
    int32_t count = 0;
    for (Index y = 0; y < height; y++, labels += width) {
        memset(labels, 0, (size_t)width * sizeof(int32_t));
        for (int32_t i = firsts[y]; i < firsts[y + 1]; i++) {
            const Run run = runs[i];
            const int32_t number = run.parent == i ? ++count : runs[run.parent].parent;
            runs[i].parent = number;
            for (Index x = run.start; x < run.end; x++)
                labels[x] = number;
        }
    }
    free(runs), free(firsts);
    return count;
}
