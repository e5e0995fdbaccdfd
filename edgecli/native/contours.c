/* The steps of tracing contours that NumPy does slowly. contours/ has most of their definitions. */
#include <math.h>

#include "bits.h"
#include "maxima.h"

/* ---- Sub-pixel points ---- */

HELPER Index clamped(Index i, Index count)
{
    return i < 0 ? 0 : MIN(i, count - 1);
}

HELPER Index place_of(Field field, Index y, Index x)
{
    return clamped(y, field.height) * field.width + clamped(x, field.width);
}

typedef struct {
    Index dx, dy;
} Step;

HELPER Step uphill(float gx, float gy)
{
    const int level = fabsf(gx) >= fabsf(gy);
    return (Step){(gx < 0 ? -1 : 1) * level, (gy < 0 ? -1 : 1) * !level};
}

HELPER int is_beaten(Field field, const uint8_t *rivals, Index y, Index x)
{
    const Index at = y * field.width + x;
    const Step step = uphill(field.gx[at], field.gy[at]);
    const Index behind = place_of(field, y - step.dy, x - step.dx);
    const Index ahead = place_of(field, y + step.dy, x + step.dx);
    const double a = field.strength[behind], b = field.strength[at], c = field.strength[ahead];
    return ((behind != at) & (rivals[behind] != 0) & (a * TIE >= b)) |
           ((ahead != at) & (rivals[ahead] != 0) & (c > b * TIE));
}

void unbeaten(Field field, const uint8_t *rivals, uint8_t *edges)
{
    for (Index y = 0; y < field.height; y++, edges += field.width)
        for (Index left = 0; left < field.width; left += BITS)
            for (Bits rest = bits_of(edges + left, field.width - left); rest; rest &= rest - 1)
                edges[left + lowest(rest)] = !is_beaten(field, rivals, y, left + lowest(rest));
}

/* The square roots of all the neighbours go in one loop, which is thus vectorised. */
HELPER void curvatures(Field field, Index y, Index x, double nx, double ny, double out[3])
{
    static const double dx[] = {1, -1, 0, 0, 1, -1, 0, 0, 1, -1, 0, 0};
    static const double dy[] = {0, 0, 1, -1, 0, 0, 1, -1, 0, 0, 1, -1};
    const Index down = (Index)rint(-2 * nx), right = (Index)rint(2 * ny);
    double gx[12], gy[12], halves[12];
    UNROLLED for (int i = 0; i < 12; i++) {
        const Index along = i / 4 - 1;
        const Index at =
            place_of(field, y + along * down + (Index)dy[i], x + along * right + (Index)dx[i]);
        gx[i] = field.gx[at], gy[i] = field.gy[at];
    }
    NOT_UNROLLED for (int i = 0; i < 12; i++) {
        const double length = sqrt(gx[i] * gx[i] + gy[i] * gy[i]);
        const double outward = (gx[i] * dx[i] + gy[i] * dy[i]) / (length > 0 ? length : 1);
        halves[i] = (gx[i] * nx + gy[i] * ny < 0 ? -outward : outward) / 2;
    }
    for (int k = 0; k < 3; k++)
        out[k] = 0 + halves[4 * k] + halves[4 * k + 1] + halves[4 * k + 2] + halves[4 * k + 3];
}

DISPATCHED void sample_around(Field field, const int64_t *rows, const int64_t *columns, Index count,
                              double *out)
{
    for (Index i = 0; i < count; i++) {
        const Index y = clamped(rows[i], field.height), x = clamped(columns[i], field.width);
        const double gx = field.gx[y * field.width + x], gy = field.gy[y * field.width + x];
        const double length = sqrt(gx * gx + gy * gy);
        const int is_sloped = length > 0 && length < INFINITY;
        double samples[SAMPLES] = {is_sloped ? gx / length : 0, is_sloped ? gy / length : 0};
        const Step step = uphill((float)gx, (float)gy);
        for (int k = -1; k <= 1; k++)
            samples[3 + k] = field.strength[place_of(field, y + k * step.dy, x + k * step.dx)];
        curvatures(field, y, x, samples[0], samples[1], samples + 5);
        for (int k = 0; k < SAMPLES; k++)
            out[k * count + i] = samples[k];
    }
}

/* ---- Chains ---- */

/* Of a link between two ends. */
typedef struct {
    int64_t one, other;
    double length;
    Index rank; /* among those of its length */
} Offer;

static int make_offer(Points points, Index p, Index q, int is_signed, Offer *offer)
{
    const double dx = points.x[q] - points.x[p], dy = points.y[q] - points.y[p];
    const double agreement = points.nx[p] * points.nx[q] + points.ny[p] * points.ny[q];
    const int flipped = agreement < 0;
    const double turn = flipped ? -1 : 1;
    const double nx = points.nx[p] + turn * points.nx[q], ny = points.ny[p] + turn * points.ny[q];
    const double ahead = dx * ny - dy * nx, aside = dx * nx + dy * ny, length = dx * dx + dy * dy;
    const int carries_on = (agreement < -0.5) & ((length < 0.25) | (fabs(ahead) > fabs(aside)));
    const int in_line = (length < 1) | (2 * fabs(ahead) > fabs(aside)), backward = ahead <= 0;
    *offer = (Offer){2 * p + backward, 2 * q + (backward == flipped), length, 0};
    return ((agreement > 0) & in_line) | (carries_on & !is_signed);
}

static int by_length(const void *first, const void *second)
{
    const Offer *a = first, *b = second;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

HELPER void take(Offer offer, int64_t *partner)
{
    if (partner[offer.one] == FREE && partner[offer.other] == FREE)
        partner[offer.one] = offer.other, partner[offer.other] = offer.one;
}

/* Most offers have no rival at either end, and need not be sorted. */
static void match_shortest(Offer *offers, Index count, const uint8_t *sought, int64_t *partner)
{
    Index contested = 0;
    for (Index i = 0; i < count; i++)
        if (sought[offers[i].one] > 1 || sought[offers[i].other] > 1)
            offers[contested] = offers[i], offers[contested++].rank = i;
        else
            take(offers[i], partner);
    if (contested > 1)
        qsort(offers, (size_t)contested, sizeof(Offer), by_length);
    for (Index i = 0; i < contested; i++)
        take(offers[i], partner);
}

/* The points' places ascend, and so do those at an offset from them: one pass finds the pairs. */
int link_nearest(Points points, const int64_t *places, const int64_t *offsets, Index offset_count,
                 int is_signed, int64_t *partner)
{
    Index *loose = malloc((size_t)points.count * sizeof(Index)), count = 0;
    uint8_t *sought = calloc(2 * (size_t)points.count, 1); /* by none, one or several */
    for (Index p = 0; loose && p < points.count; p++)
        loose[count] = p, count += (partner[2 * p] == FREE) | (partner[2 * p + 1] == FREE);
    Offer *offers = malloc((size_t)(count * offset_count + 1) * sizeof(Offer)), *next = offers;
    const int status = loose && sought && offers ? 0 : -1;

    for (Index k = 0; k < offset_count && status == 0; k++)
        for (Index i = 0, j = 0; i < count && j < count;) {
            const Index p = loose[i], q = loose[j];
            const int64_t wanted = places[p] + offsets[k];
            if (places[q] == wanted && make_offer(points, p, q, is_signed, next) &&
                partner[next->one] == FREE && partner[next->other] == FREE) {
                sought[next->one] += sought[next->one] < 2;
                sought[next->other] += sought[next->other] < 2;
                next++;
            }
            i += places[q] >= wanted, j += places[q] < wanted;
        }
    if (status == 0)
        match_shortest(offers, next - offers, sought, partner);
    free(loose), free(sought), free(offers);
    return status;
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
