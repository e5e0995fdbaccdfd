/* The hot loops, over plain row-major buffers. twin.py defines what each one computes.
 * Those that return int give 0, or -1 when memory ran out. */
#ifndef EDGECLI_LOOPS_H
#define EDGECLI_LOOPS_H

#include <stddef.h>
#include <stdint.h>

enum { BIN_SHIFT = 15, BIN_OFFSET = (127 - 24) << 8, BINS = 32 << 8 };

enum { WORD = 8, LONGEST_RUN = 32, CODES = 256 + LONGEST_RUN + 2 };

enum { NONE, SUB, UP, AVERAGE, PAETH, WIDEST_PIXEL = 8 }; /* PNG's row filters */

typedef ptrdiff_t Index;

/* One axis of a sum of separable kernels: `length` weights for each term. */
typedef struct {
    const float *weights;
    Index length;
    int odd;
} Axis;

/* Some of an image's rows, or of its columns. */
typedef struct {
    const int32_t *at;
    Index count;
} Places;

void bytes_to_luma(const uint8_t *pixels, Index count, Index channels, float *out);
int correlate(const float *image, Index height, Index width, Index terms, Axis down, Axis across,
              float *out);
void magnitude(const float *gx, const float *gy, Index count, float *out);
void thin(const float *strength, const float *gx, const float *gy, Index height, Index width,
          uint8_t *out);
void zero_crossings(const float *second, const float *gx, const float *gy, Index height,
                    Index width, uint8_t *out);
void count_values(const float *values, Index count, int64_t *counts);
int count_ranges(const float *image, const float *strength, Index height, Index width,
                 Places rows, Places columns, int64_t *counts);
int link_marks(const float *strength, float low, float high, Index height, Index width,
               uint8_t *marks);
Index pack_bytes(const uint8_t *data, Index count, const int32_t *table, uint8_t *out);
int unfilter(uint8_t *rows, Index height, Index width, int step);
void median_of_floats(const float *padded, Index size, Index height, Index width, float *out);
int median_of_ranks(const int32_t *padded, Index size, Index height, Index width, int32_t *out);

#endif
