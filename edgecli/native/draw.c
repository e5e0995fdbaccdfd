/* Contours on a finer grid, as contours/draw.py defines them. */
#include <math.h>

#include "compiler.h"
#include "loops.h"

#define JOIN 1.8
enum { OWN = 3, RIM = 2 };

HELPER Index nearest(double place, Index count)
{
    const Index whole = (Index)rint(place), least = MAX(whole, 0);
    return MIN(least, count - 1);
}

/* Sets a pixel of the fine grid, and gives its place on the canvas. Outside, that is 0: the rim. */
HELPER Index mark(Canvas canvas, double x, double y)
{
    const Index row = nearest(y, canvas.height) - canvas.top;
    if (row < 0 || row >= canvas.rows)
        return 0;
    const Index place = (row + 1) * (canvas.width + 2) + nearest(x, canvas.width) + 1;
    return canvas.at[place] = 1, place;
}

/* Where it passes each whole value of the coordinate that changes more. */
HELPER void draw_segment(Canvas canvas, Point start, Point stop)
{
    const int level = fabs(stop.x - start.x) >= fabs(stop.y - start.y);
    if (!level)
        start = (Point){start.y, start.x}, stop = (Point){stop.y, stop.x};
    const double run = stop.x - start.x, slope = (stop.y - start.y) / (run == 0 ? 1 : run);
    const double intercept = start.y - slope * start.x, last = MAX(start.x, stop.x);
    for (double along = ceil(MIN(start.x, stop.x)); along <= last; along++) {
        const double aside = intercept + slope * along;
        mark(canvas, level ? along : aside, level ? aside : along);
    }
}

HELPER Point enlarged(Point point, Contours lines, Canvas canvas)
{
    return (Point){(point.x + 0.5) * ((double)canvas.width / (double)lines.width) - 0.5,
                   (point.y + 0.5) * ((double)canvas.height / (double)lines.height) - 0.5};
}

HELPER double to_the_frame(double place, Index length)
{
    return place < 0.5 ? -0.5 : place > (double)length - 1.5 ? (double)length - 0.5 : place;
}

/* The last point in each pixel of the coarse grid, counted from 1, in the rows that have any. */
typedef struct {
    int32_t *at;
    Index top, stride;
} Lookup;

HELPER int32_t *pixel_of(Lookup lookup, Contours lines, Point point)
{
    const Index row = nearest(point.y, lines.height) - lookup.top + RIM;
    return lookup.at + row * lookup.stride + nearest(point.x, lines.width) + RIM;
}

HELPER Lookup new_lookup(Contours lines, Index count)
{
    Index top = lines.height, bottom = 0;
    for (Index i = 0; i < count; i++) {
        const Index row = nearest(lines.points[i].y, lines.height);
        top = MIN(top, row), bottom = MAX(bottom, row + 1);
    }
    const Index stride = lines.width + 2 * RIM, size = (bottom - top + 2 * RIM) * stride;
    const Lookup lookup = {calloc((size_t)size, sizeof(int32_t)), top, stride};
    for (Index i = 0; i < count && lookup.at; i++)
        *pixel_of(lookup, lines, lines.points[i]) = (int32_t)i + 1;
    return lookup;
}

/* The point that an end of the contour from `first` to `last` touches; or else -1. */
HELPER Index touched(Lookup lookup, Contours lines, Index end, Index first, Index last)
{
    const Point from = lines.points[end];
    const int32_t *centre = pixel_of(lookup, lines, from);
    double least = JOIN * JOIN;
    Index found = -1;
    for (int down = -RIM; down <= RIM; down++)
        for (int right = -RIM; right <= RIM; right++) {
            const Index near = centre[down * lookup.stride + right] - 1;
            if (near < 0 || (near >= MAX(first, end - OWN) && near <= MIN(last, end + OWN)))
                continue;
            const double dx = lines.points[near].x - from.x, dy = lines.points[near].y - from.y;
            if (dx * dx + dy * dy < least)
                least = dx * dx + dy * dy, found = near;
        }
    return found;
}

/* Whether its neighbours touch each other without it. */
HELPER int is_corner(const uint8_t *pixel, Index stride)
{
    const Index ring[] = {1, 1 - stride, -stride, -1 - stride, -1, stride - 1, stride, stride + 1};
    int pieces = 0, turns = 0;
    UNROLLED for (int k = 0; k < 8; k += 2) {
        const int side = pixel[ring[k]], next = pixel[ring[(k + 2) % 8]];
        pieces += (side ^ 1) & (pixel[ring[k + 1]] | next), turns |= side & next;
    }
    return (pieces == 1) & turns;
}

/* `bends` has room for ten for each vertex. */
HELPER void remove_corners(Canvas canvas, const Index *vertices, Index count, Index *bends)
{
    const Index stride = canvas.width + 2, steps[] = {0, 1, -stride, -1, stride};
    Index found = 0, *now = bends + 5 * count;
    for (Index i = 0; i < count; i++)
        for (int k = 0; k < 5 && vertices[i]; k++) {
            const Index place = vertices[i] + steps[k];
            const uint8_t *pixel = canvas.at + place;
            /* The rim is blank, and has no row beyond it. */
            const Index row = stride & -(Index)*pixel;
            bends[found] = place;
            found += *pixel & (pixel[-1] | pixel[1]) & (pixel[-row] | pixel[row]);
        }
    for (Index i = 0; i < found; i++) /* each one's turn goes in its lowest bits */
        bends[i] = 4 * bends[i] + bends[i] / stride % 2 * 2 + bends[i] % stride % 2;
    for (int turn = 0; turn < 4; turn++) { /* no two neighbours go at once */
        Index due = 0;
        for (Index i = 0; i < found; i++)
            now[due] = bends[i] / 4, due += bends[i] % 4 == turn;
        for (Index i = 0; i < due; i++)
            canvas.at[now[i]] &= (uint8_t)!is_corner(canvas.at + now[i], stride);
    }
}

DISPATCHED int draw_contours(Contours lines, Canvas canvas)
{
    const Index points = lines.bounds[lines.count], most = points + 2 * lines.count;
    Index *vertices = malloc((size_t)(11 * most + 1) * sizeof(Index)), count = 0;
    const Lookup lookup = new_lookup(lines, points);
    if (!vertices || !lookup.at)
        return free(vertices), free(lookup.at), -1;

    for (Index k = 0; k < lines.count; k++) {
        const Index first = lines.bounds[k], last = lines.bounds[k + 1] - 1;
        Point behind = enlarged(lines.points[last], lines, canvas);
        for (Index i = first; i <= last; i++) {
            const Point here = enlarged(lines.points[i], lines, canvas);
            if (i > first || lines.closed[k])
                draw_segment(canvas, behind, here);
            vertices[count++] = mark(canvas, here.x, here.y), behind = here;
        }
        for (int side = 0; side < 2 && !lines.closed[k]; side++) {
            const Index end = side ? last : first, other = touched(lookup, lines, end, first, last);
            const Point own = lines.points[end], start = enlarged(own, lines, canvas);
            const double x = to_the_frame(own.x, lines.width);
            const double y = to_the_frame(own.y, lines.height);
            const Point stop = enlarged((Point){x, y}, lines, canvas);
            draw_segment(canvas, start, stop);
            vertices[count++] = mark(canvas, stop.x, stop.y);
            if (other >= 0)
                draw_segment(canvas, start, enlarged(lines.points[other], lines, canvas));
        }
    }
    remove_corners(canvas, vertices, count, vertices + most);
    return free(vertices), free(lookup.at), 0;
}
