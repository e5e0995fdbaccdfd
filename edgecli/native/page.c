/* The loops in a row, a strip at a time, so that a page takes one call. */
#include <math.h>

#include "bits.h"
#include "page.h"

enum { STRIP_PIXELS = 1 << 18, MOST_ROWS = 127, ROWS_PER_REACH = 6 };

typedef struct {
    float *luma, *smoothed, *strength;
    uint8_t *candidates;
} Scratch;

/* Those of some ascending rows that lie from `top` to before `end`. */
static Places within(Places rows, Index top, Index end)
{
    while (rows.count > 0 && rows.at[0] < top)
        rows.at++, rows.count--;
    while (rows.count > 0 && rows.at[rows.count - 1] >= end)
        rows.count--;
    return rows;
}

/* Suppression looks one row further than the operator does. */
static Index reach_of(Filters filters)
{
    return filters.before.down.length - 1 +
           MAX(filters.along_x.down.length, filters.along_y.down.length);
}

/* Gives how many strengths it has added to `out.at_candidates`. */
static Index respond_in_strip(Page page, Filters filters, Survey survey, Index top, Index end,
                              Scratch scratch, Response out, int counts)
{
    const Index width = page.width, reach = reach_of(filters), size = (end - top) * width;
    const Index first = MAX(top - reach, 0), last = MIN(end + reach, page.height);
    Image image = {scratch.luma, last - first, width};
    bytes_to_luma(page.samples + first * width * page.channels, image.height * width, page.channels,
                  scratch.luma);
    if (filters.before.down.length > 1) {
        if (correlate(image, filters.before, scratch.smoothed) < 0)
            return -1;
        image.at = scratch.smoothed;
    }

    const int keeps_all = survey.kept.count == page.height;
    float *strength = keeps_all ? out.kept + top * width : scratch.strength;
    const Index rows = MIN(end + 1, page.height) - top; /* blocks reach into the next row */
    if (gradient_maxima(image, filters.along_x, filters.along_y, top - first, rows, strength,
                        scratch.candidates) < 0)
        return -1;
    pack_rows(scratch.candidates, end - top, width, out.marks + top * words_in(width));
    if (counts) {
        const Image unsmoothed = {scratch.luma + (top - first) * width, rows, width};
        count_values(strength, size, out.strengths);
        if (count_ranges(unsmoothed, strength, top, within(survey.block_rows, top, end),
                         survey.block_columns, out.ranges) < 0)
            return -1;
    }
    if (keeps_all)
        return 0;
    const Places kept = within(survey.kept, top, end);
    for (const int32_t *row = kept.at; row < kept.at + kept.count; row++)
        memcpy(out.kept + (row - survey.kept.at) * width, strength + (*row - top) * width,
               (size_t)width * sizeof(float));
    return gather(strength, scratch.candidates, size, out.at_candidates);
}

static Index respond(Page page, Filters filters, Survey survey, Response out, int counts)
{
    const Index reach = reach_of(filters);
    const Index most = MAX(MIN(STRIP_PIXELS / page.width, MOST_ROWS), ROWS_PER_REACH * reach);
    const Index step = even_share(page.height, most);
    const size_t size = (size_t)((step + 2 * reach) * page.width);
    float *memory = malloc(size * (3 * sizeof(float) + 1));
    if (!memory)
        return -1;
    const Scratch scratch = {memory, memory + size, memory + 2 * size,
                             (uint8_t *)(memory + 3 * size)};
    Index gathered = 0;
    for (Index top = 0; top < page.height; top += step) {
        const Index end = MIN(top + step, page.height);
        const Index added = respond_in_strip(page, filters, survey, top, end, scratch, out, counts);
        if (added < 0)
            return free(memory), -1;
        gathered += added, out.at_candidates += added;
    }
    return free(memory), gathered;
}

int find_edges(Page page, Filters filters, Survey survey, Response out, Thresholds *thresholds)
{
    if (may_need_preparing(page))
        return DECLINED;
    const int is_automatic = isnan(thresholds->high);
    const Index gathered = respond(page, filters, survey, out, is_automatic);
    if (gathered < 0)
        return -1;
    if (is_automatic && !choose_thresholds(page, survey, out, thresholds))
        return RESPONDED;
    const int keeps_all = survey.kept.count == page.height;
    const int status = link_bits(keeps_all ? out.kept : out.at_candidates,
                                 keeps_all ? page.height * page.width : gathered,
                                 (float)thresholds->low, (float)thresholds->high, page.height,
                                 page.width, out.marks);
    return status < 0 ? -1 : LINKED;
}
