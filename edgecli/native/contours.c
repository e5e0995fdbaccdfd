/* The two steps of tracing contours that NumPy does slowly. */
#include <math.h>

#include "compiler.h"
#include "loops.h"

HELPER Index clamped(Index i, Index count)
{
    return i < 0 ? 0 : MIN(i, count - 1);
}

void curvature(Image gx, const float *gy, const int64_t *rows, const int64_t *columns,
               const double *nx, const double *ny, Index count, double *out)
{
    static const int dx[] = {1, -1, 0, 0}, dy[] = {0, 0, 1, -1};
    for (Index i = 0; i < count; i++) {
        double total = 0;
        UNROLLED for (int k = 0; k < 4; k++) {
            const Index at = clamped(rows[i] + dy[k], gx.height) * gx.width +
                             clamped(columns[i] + dx[k], gx.width);
            const double x = gx.at[at], y = gy[at], length = sqrt(x * x + y * y);
            const double outward = length > 0 ? (x * dx[k] + y * dy[k]) / length : 0;
            total += (x * nx[i] + y * ny[i] < 0 ? -outward : outward) / 2;
        }
        out[i] = total;
    }
}

/* Links must be mutual. Each chain is met first at its least point, and is walked from there. */
int follow(const int64_t *partner, Index points, int64_t *order, uint8_t *starts)
{
    uint8_t *passed = calloc((size_t)points, 1);
    if (!passed)
        return -1;
    for (Index point = 0, done = 0; point < points; point++) {
        if (passed[point])
            continue;
        int64_t first = 2 * point;
        while (partner[first ^ 1] != FREE && partner[first ^ 1] != 2 * point)
            first = partner[first ^ 1];
        const int closed = partner[first ^ 1] != FREE;
        first = closed ? 2 * point : first;

        int64_t *chain = order + done;
        Index length = 0, votes = 0;
        for (int64_t end = first; end >= 0 && !passed[end / 2]; end = partner[end] ^ 1) {
            chain[length] = end, starts[done + length++] = 0;
            passed[end / 2] = 1, votes += end & 1 ? -1 : 1;
        }
        if (votes < 0 || (votes == 0 && !closed && (chain[length - 1] ^ 1) < first)) {
            for (Index i = closed, j = length - 1; i <= j; i++, j--) {
                const int64_t end = chain[i];
                chain[i] = chain[j] ^ 1, chain[j] = end ^ 1;
            }
            chain[0] ^= closed;
        }
        starts[done] = 1, done += length;
    }
    free(passed);
    return 0;
}
