/* The steps of tracing contours that NumPy does slowly. contours/ has most of their definitions. */
#include <math.h>

#include "bits.h"
#include "maxima.h"

/* ---- Sub-pixel points ---- */

#define CORNER 0.55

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

/* With no branch, since none could be foreseen. */
HELPER Step uphill(double gx, double gy)
{
    const Index level = fabs(gx) >= fabs(gy);
    return (Step){(1 - 2 * (gx < 0)) & -level, (1 - 2 * (gy < 0)) & (level - 1)};
}

HELPER int is_beaten(Field field, const uint8_t *rivals, Index y, Index x)
{
    const Index at = y * field.width + x;
    const Step step = uphill(field.gx[at], field.gy[at]);
    const Index behind = place_of(field, y - step.dy, x - step.dx);
    const Index ahead = place_of(field, y + step.dy, x + step.dx);
    const int is_behind = (behind != at) & (rivals[behind] != 0);
    const int is_ahead = (ahead != at) & (rivals[ahead] != 0);
    if (!(is_behind | is_ahead))
        return 0;
    const double a = field.strength[behind], b = field.strength[at], c = field.strength[ahead];
    return (is_behind & (a * TIE >= b)) | (is_ahead & (c > b * TIE));
}

/* `places` has room for `most`. */
DISPATCHED Index unbeaten(Field field, const uint8_t *edges, Index most, int64_t *places)
{
    const size_t size = (size_t)(field.height * field.width);
    uint8_t *rivals = malloc(size);
    if (!rivals)
        return -1;
    memcpy(rivals, edges, size);
    Index count = 0, kept = 0;
    for (Index y = 0, start = 0; y < field.height; y++, start += field.width)
        for (Index left = 0; left < field.width; left += BITS) {
            Bits rest = bits_of(edges + start + left, field.width - left);
            for (; rest && count < most; rest &= rest - 1) {
                const Index x = left + lowest(rest);
                places[count++] = start + x, rivals[start + x] = !is_beaten(field, edges, y, x);
            }
        }
    for (Index i = 0; i < count; i++) {
        const Index at = (Index)places[i];
        if (rivals[at] || !is_beaten(field, rivals, at / field.width, at % field.width))
            places[kept++] = at;
    }
    return free(rivals), kept;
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
        const Step step = uphill(gx, gy);
        for (int k = -1; k <= 1; k++)
            samples[3 + k] = field.strength[place_of(field, y + k * step.dy, x + k * step.dx)];
        curvatures(field, y, x, samples[0], samples[1], samples + 5);
        for (int k = 0; k < SAMPLES; k++)
            out[k * count + i] = samples[k];
    }
}

DISPATCHED void fit_peaks(const double *restrict samples, const uint8_t *restrict is_logarithm,
                          Index count, double *restrict out)
{
    INDEPENDENT for (Index i = 0; i < count; i++) {
        double own[SAMPLES];
        UNROLLED for (int k = 0; k < SAMPLES; k++)
            own[k] = samples[k * count + i];
        const double nx = own[0], ny = own[1], bend = own[2] - 2 * own[3] + own[4];
        const double top = bend < 0 ? (own[2] - own[4]) / (2 * bend) : 0;
        const double offset = top < -1 ? -1 : top > 1 ? 1 : top;
        const double blur = bend < 0 ? MAX(nx * nx, ny * ny) / -bend : 0;
        const double variance = is_logarithm[i] ? blur : 0, level = fabs(nx) >= fabs(ny) ? 1 : 0;
        const double sharper = MAX(own[5] * own[5], own[6] * own[6]);
        out[i] = offset * (nx < 0 ? 0 - level : level);
        out[count + i] = offset * (ny < 0 ? level - 1 : 1 - level);
        out[2 * count + i] = variance;
        out[3 * count + i] = MAX(sharper, own[7] * own[7]) * variance / (CORNER * CORNER);
    }
}

/* ---- Chains ---- */

/* Of a link between two ends. */
typedef struct {
    int64_t one, other;
    double length;
    Index rank; /* among those of its length */
} Offer;

/* Gives whether it is allowed. */
HELPER int make_offer(Points points, Index p, Index q, int is_signed, Offer *offer)
{
    const double dx = points.x[q] - points.x[p], dy = points.y[q] - points.y[p];
    const double agreement = points.nx[p] * points.nx[q] + points.ny[p] * points.ny[q];
    const int flipped = agreement < 0;
    const double turn = flipped ? -1 : 1;
    const double nx = points.nx[p] + turn * points.nx[q], ny = points.ny[p] + turn * points.ny[q];
    const double ahead = dx * ny - dy * nx, aside = dx * nx + dy * ny, length = dx * dx + dy * dy;
    const int carries_on = (agreement < -0.5) & ((length < 0.25) | (fabs(ahead) > fabs(aside)));
    const int in_line = (length < 1) | (2 * fabs(ahead) > fabs(aside)), backward = ahead <= 0;
    offer->one = 2 * p + backward, offer->other = 2 * q + (backward == flipped);
    offer->length = length;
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
            offers[contested++] = offers[i];
        else
            take(offers[i], partner);
    if (contested > 1)
        qsort(offers, (size_t)contested, sizeof(Offer), by_length);
    for (Index i = 0; i < contested; i++)
        take(offers[i], partner);
}

HELPER int is_loose(const int64_t *partner, Index point)
{
    return (partner[2 * point] == FREE) | (partner[2 * point + 1] == FREE);
}

/* List the pairs of points that have a free end and lie one of the offsets apart, and count them.
 * Places ascend. So on the way back, a table that wraps around holds all that are within reach. */
static Index list_pairs(Index count, const int64_t *places, const int64_t *offsets,
                        Index offset_count, const int64_t *partner, Offer *offers)
{
    uint64_t mask = 0;
    for (Index k = 0; k < offset_count; k++)
        while (mask < (uint64_t)offsets[k])
            mask = 2 * mask + 1;
    Index *point_at = calloc(mask + 1, sizeof(Index)), found = 0;
    if (!point_at)
        return -1;
    for (Index p = count - 1; p >= 0; p--) {
        if (!is_loose(partner, p))
            continue;
        for (Index k = 0; k < offset_count; k++) {
            const uint64_t wanted = (uint64_t)places[p] + (uint64_t)offsets[k];
            const Index q = point_at[wanted & mask];
            offers[found] = (Offer){p, q, 0, k * count + p};
            found += (uint64_t)places[q] == wanted;
        }
        point_at[(uint64_t)places[p] & mask] = p;
    }
    return free(point_at), found;
}

int link_nearest(Points points, const int64_t *places, const int64_t *offsets, Index offset_count,
                 int is_signed, int64_t *partner)
{
    uint8_t *sought = calloc(2 * (size_t)points.count, 1); /* by none, one or several */
    Index loose = 0, pairs = -1, count = 0;
    for (Index p = 0; p < points.count; p++)
        loose += is_loose(partner, p);
    Offer *offers = malloc((size_t)(loose * offset_count + 1) * sizeof(Offer));
    if (sought && offers)
        pairs = list_pairs(points.count, places, offsets, offset_count, partner, offers);
    for (Index i = 0; i < pairs; i++) {
        Offer offer = offers[i];
        int is_open = make_offer(points, offer.one, offer.other, is_signed, &offer);
        is_open &= (partner[offer.one] == FREE) & (partner[offer.other] == FREE);
        sought[offer.one] += is_open & (sought[offer.one] < 2);
        sought[offer.other] += is_open & (sought[offer.other] < 2);
        offers[count] = offer, count += is_open;
    }
    match_shortest(offers, count, sought, partner);
    return free(sought), free(offers), pairs < 0 ? -1 : 0;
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
