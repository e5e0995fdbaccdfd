/* The usual case of automatic/, which defines the rules and explains their constants.
 *
 * Of each exception to it there is only a test here, which errs toward yes. Python then decides. */
#include <math.h>
#include <string.h>

#include "bins.h"
#include "compiler.h"
#include "luma.h"
#include "page.h"

#define LOW_OVER_HIGH 0.4
#define LOW_OVER_NOISE 3.0
#define HIGH_OVER_NOISE 5.0
#define CAP 0.25
#define RAYLEIGH_P25 0.7585
#define DIFFERENCE_P25 0.29
#define PI 3.14159265358979323846

/* ---- Before the response ---- */

static const uint8_t *pixel_at(Page page, Index y, Index x)
{
    return page.samples + (y * page.width + x) * page.channels;
}

static float luma_at(Page page, Index y, Index x)
{
    float luma;
    luma_of(pixel_at(page, y, x), 1, page.channels, &luma);
    return luma;
}

/* visibility.unmasked */
static int may_be_mask(Page page)
{
    for (Index i = 0; i < page.width * page.channels; i++)
        if (page.samples[i] > 1)
            return 0;
    return 1;
}

/* corrections.margin_of */
static int may_have_margin(Page page)
{
    const float margin = luma_at(page, 0, 0);
    if (luma_at(page, page.height - 1, page.width - 1) != margin)
        return 0;
    Index x = 0;
    while (x < page.width && luma_at(page, 0, x) == margin)
        x++;
    return x == page.width || luma_at(page, page.height - 1, 0) == margin;
}

enum { STEPS = 32 };

/* Whether two neighbouring bins hold most of the power of a profile's steps. */
static int has_wave(const int profile[STEPS + 1], const double cosines[STEPS])
{
    double total = 0, peak = 0, last = 0;
    for (int k = 0; k <= STEPS / 2; k++) {
        double real = 0, imaginary = 0;
        for (int i = 0; i < STEPS; i++) {
            real += (profile[i + 1] - profile[i]) * cosines[i * k % STEPS];
            imaginary += (profile[i + 1] - profile[i]) * cosines[(i * k + STEPS / 4) % STEPS];
        }
        const double power = real * real + imaginary * imaginary;
        if (k > 4)
            peak = MAX(peak, last + power);
        total += power, last = power;
    }
    return peak > DOUBT * 0.7 * total;
}

/* patterns.may_have_stripes */
static int may_have_stripes(Page page)
{
    double cosines[STEPS];
    for (int i = 0; i < STEPS; i++)
        cosines[i] = cos(2 * PI * i / STEPS);
    for (int corner = 0; corner < 2; corner++) {
        const Index top = corner * (page.height - STEPS - 1);
        const Index left = corner * (page.width - STEPS - 1);
        int down[STEPS + 1] = {0}, across[STEPS + 1] = {0};
        for (int y = 0; y <= STEPS; y++)
            for (int x = 0; x <= STEPS; x++) {
                const int sample = *pixel_at(page, top + y, left + x);
                down[y] += sample, across[x] += sample;
            }
        if (has_wave(down, cosines) || has_wave(across, cosines))
            return 1;
    }
    return 0;
}

int may_need_preparing(Page page)
{
    return may_be_mask(page) || may_have_margin(page) || may_have_stripes(page);
}

/* ---- histograms.Histogram, from how many values lie in each bin and those below it ---- */

static void accumulate(const int64_t *counts, int64_t up_to[BINS])
{
    int64_t total = 0;
    for (int bin = 0; bin < BINS; bin++)
        up_to[bin] = total += counts[bin];
}

static double percentile(const int64_t *up_to, double percent, int zeros)
{
    const int64_t skipped = zeros ? 0 : up_to[0], total = up_to[BINS - 1];
    if (total == skipped)
        return 0;
    const int64_t rank = skipped + (int64_t)((double)(total - skipped - 1) * percent / 100);
    int32_t bin = 0;
    for (int32_t step = BINS / 2; step > 0; step /= 2)
        bin += up_to[bin + step - 1] <= rank ? step : 0;
    return floor_of_bin(bin);
}

static double count_above(const int64_t *up_to, double value)
{
    return (double)(up_to[BINS - 1] - up_to[bin_of((float)value)]);
}

static int has_gap_above(const int64_t *up_to, double least, double ratio)
{
    const double strongest = percentile(up_to, 100, 1);
    for (double start = least; 0 < ratio * start && ratio * start < strongest; start *= 1.1)
        if (count_above(up_to, ratio * start) > count_above(up_to, 1.1 * start) / 2)
            return 1;
    return 0;
}

/* ---- During it ---- */

/* What the usual rule will give at least, whatever the rest of the page adds to these counts. */
float least_low(Page page, const int64_t *strengths)
{
    int32_t bin = BINS - 1;
    for (int64_t above = 0; bin > 0; bin--)
        if ((above += strengths[bin]) > page.height * page.width / 10 + 1)
            break;
    return (float)(LOW_OVER_HIGH * MIN(floor_of_bin(bin), CAP));
}

/* ---- After it ---- */

/* corrections.above_shading. A quartile is low enough if over a quarter of the changes are. */
static int may_be_shaded(Survey survey, const float *kept, const int64_t *up_to, double apparent,
                         double high)
{
    const double p50 = percentile(up_to, 50, 0), p90 = percentile(up_to, 90, 0);
    const double shading = MIN(2 * p50, 1.25 * p90);
    const double most_noise = MIN(apparent / 2, (high - shading) / HIGH_OVER_NOISE);
    const double most_change = most_noise * DIFFERENCE_P25 / DOUBT;
    Index changes = 0, small = 0;
    const Places down = survey.row_pairs, across = survey.column_pairs;
    for (Index i = 0; i < down.count; i++) {
        const float *upper = kept + down.at[i] * survey.kept_columns.count;
        const float *lower = kept + down.at[down.count + i] * survey.kept_columns.count;
        for (Index j = 0; j < across.count; j++) {
            const Index columns[] = {across.at[j], across.at[across.count + j]};
            UNROLLED for (int side = 0; side < 2; side++) {
                const float one = upper[columns[side]], other = lower[columns[!side]];
                const int counts = (one > 0) & (other > 0);
                changes += counts, small += counts & (fabsf(one - other) <= most_change);
            }
        }
    }
    return small > changes / 4;
}

/* As noise.noise_curve asks of each patch. */
HELPER int may_be_flat(const float *patch, Index stride)
{
    float sums[PATCH] = {0}, squares[PATCH] = {0}, down[PATCH] = {0}, across[PATCH] = {0};
    for (int y = 0; y < PATCH; y++) {
        const float *row = patch + y * stride, *below = y < PATCH - 3 ? row + 3 * stride : row;
        NOT_UNROLLED for (int x = 0; x < PATCH; x++) {
            const float value = row[x] - *patch; /* which keeps the digits of a faint patch */
            sums[x] += value, squares[x] += value * value;
            down[x] += (below[x] - row[x]) * (below[x] - row[x]);
        }
        NOT_UNROLLED for (int x = 0; x < PATCH - 3; x++)
            across[x] += (row[x + 3] - row[x]) * (row[x + 3] - row[x]);
    }
    for (int x = 1; x < PATCH; x++)
        sums[0] += sums[x], squares[0] += squares[x], down[0] += down[x], across[0] += across[x];
    const double mean = sums[0] / (PATCH * PATCH);
    const double variance = squares[0] / (PATCH * PATCH) - mean * mean;
    return MIN(down[0], across[0]) / (PATCH * (PATCH - 3)) >= DOUBT * 1.2 * variance - 1e-10;
}

DISPATCHED Index most_flat_patches(const float *band, Index width, Places columns)
{
    Index flat = 0;
    for (Index i = 0; i < columns.count; i++)
        flat += may_be_flat(band + columns.at[i], width);
    return flat;
}

/* noise.noise_curve, which needs half of its patches to be flat. Without memory, yes. */
static int may_be_mostly_flat(Page page, Survey survey)
{
    const Places rows = survey.patch_rows, columns = survey.patch_columns;
    float *band = malloc((size_t)(PATCH * page.width) * sizeof(float));
    if (!band)
        return 1;
    Index flat = 0;
    for (Index i = 0; i < rows.count; i++) {
        bytes_to_luma(pixel_at(page, rows.at[i], 0), PATCH * page.width, page.channels, band);
        flat += most_flat_patches(band, page.width, columns);
    }
    return free(band), 2 * flat >= rows.count * columns.count;
}

/* thresholds.FromNoise. Gives 0 if the page may be an exception, or if memory ran out. */
int choose_thresholds(Page page, Survey survey, Response response, Thresholds *thresholds)
{
    int64_t *up_to = malloc(BINS * sizeof(int64_t));
    if (!up_to)
        return 0;
    accumulate(response.ranges, up_to);
    const double range = percentile(up_to, 25, 1), quantum = page.quantum;
    const int is_drawing = range == 0;

    accumulate(response.strengths, up_to);
    const double p25 = percentile(up_to, 25, is_drawing), p90 = percentile(up_to, 90, is_drawing);
    const double noise = MIN(p25 / RAYLEIGH_P25, 2 * (range + quantum));
    double high = MAX(MAX(HIGH_OVER_NOISE * noise, MIN(p90, CAP)), 1.5 * quantum);
    double low = MAX(LOW_OVER_HIGH * high, LOW_OVER_NOISE * noise);
    int is_exception = high <= HIGH_OVER_NOISE * noise &&
                       may_be_shaded(survey, response.kept, up_to, noise, high);

    const double least_high = MAX(1.5 * quantum, 2.5 * page.artefact + quantum);
    if (high < least_high && is_drawing)
        low = MAX(low, page.artefact + quantum);
    low = MAX(low, 1.5 * page.artefact), high = MAX(high, least_high);

    const int may_miss_pattern = high > CAP && high > percentile(up_to, 100, 1);
    is_exception = is_exception || may_miss_pattern ||
                   (has_gap_above(up_to, 0.75 * high, 2) && may_be_mostly_flat(page, survey));
    free(up_to);
    if (!is_exception)
        *thresholds = (Thresholds){low, high};
    return !is_exception;
}
