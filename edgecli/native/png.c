/* The loops of PNG that would cost more than finding the edges does. */
#include "bits.h"

/* ---- Filtering rows ---- */

DISPATCHED int filter_rows(const uint8_t *restrict rows, Index height, Index length, int step,
                           uint8_t *restrict lines)
{
    uint8_t between = 0; /* above 1, once a byte is neither 0 nor 255 */
    for (Index y = 0; y < height && between <= 1; y++)
        for (Index x = 0; x < length; x++)
            between |= (uint8_t)(rows[y * length + x] + 1);
    const int is_bilevel = between <= 1;
    const Index plain = is_bilevel ? length : step;
    for (Index y = 0; y < height; y++, rows += length, lines += length) {
        *lines++ = is_bilevel ? NONE : SUB;
        memcpy(lines, rows, (size_t)plain);
        for (Index x = plain; x < length; x++)
            lines[x] = (uint8_t)(rows[x] - rows[x - step]);
    }
    return is_bilevel;
}

/* ---- Packing ---- */

#define LOWEST_BITS 0x0101010101010101u

typedef struct {
    uint64_t bits;
    unsigned width;
} Code;

typedef struct {
    uint8_t *next;
    Code pending; /* of fewer than eight bits */
} Writer;

HELPER Code code_of(int32_t entry)
{
    return (Code){(uint32_t)entry >> 8, (uint8_t)entry};
}

HELPER Code joined(Code first, Code second)
{
    return (Code){first.bits | second.bits << first.width, first.width + second.width};
}

/* Of up to 56 bits. It always stores eight bytes, which is one move, and keeps the whole ones. */
HELPER void put(Writer *writer, Code code)
{
    const Code all = joined(writer->pending, code);
    for (int i = 0; i < 8; i++)
        writer->next[i] = (uint8_t)(all.bits >> 8 * i);
    writer->next += all.width / 8;
    writer->pending = (Code){all.bits >> (all.width & ~7u), all.width % 8};
}

/* A byte's code has at most 14 bits. */
HELPER Code code_of_four(const uint8_t *bytes, const int32_t *table)
{
    return joined(joined(code_of(table[bytes[0]]), code_of(table[bytes[1]])),
                  joined(code_of(table[bytes[2]]), code_of(table[bytes[3]])));
}

/* Of a word whose bytes are all 0 or 255, a bit of each. */
HELPER unsigned pattern_of(uint64_t word)
{
    return (unsigned)((word & LOWEST_BITS) * 0x0102040810204080u >> 56);
}

/* An edge map's words take one code each, if that is short enough. Gives whether it is. */
HELPER int list_bilevel_words(const int32_t *table, Code codes[256])
{
    if (MAX(code_of(table[0]).width, code_of(table[255]).width) > 4)
        return 0;
    for (int bits = 0; bits < 256; bits++) {
        uint8_t bytes[WORD];
        uint64_t word;
        for (int i = 0; i < WORD; i++)
            bytes[i] = (uint8_t)-(bits >> i & 1);
        memcpy(&word, bytes, WORD);
        codes[pattern_of(word)] =
            joined(code_of_four(bytes, table), code_of_four(bytes + 4, table));
    }
    return 1;
}

/* Gives the last code of a run. One of no words has no bits: a branch could not be foreseen. */
HELPER Code start_run(Writer *writer, Index words, const int32_t *table)
{
    for (; words > LONGEST_RUN; words -= LONGEST_RUN)
        put(writer, code_of(table[255 + LONGEST_RUN]));
    return code_of(table[255 + words] & -(words > 0));
}

/* Which of the words from `first` on, `BITS` at most, do not just repeat the byte before them. */
HELPER Bits changing(const uint8_t *data, Index first, Index words)
{
    uint8_t changes[BITS] = {1};
    const Index count = MIN(words - first, BITS);
    for (Index i = first == 0; i < count; i++) {
        uint64_t word, earlier;
        memcpy(&word, data + (first + i) * WORD, WORD);
        memcpy(&earlier, data + (first + i) * WORD - 1, WORD);
        changes[i] = word != earlier;
    }
    return bits_of(changes, count);
}

DISPATCHED Index pack_bytes(const uint8_t *restrict data, Index count,
                            const int32_t *restrict table, uint8_t *restrict out)
{
    Writer writer = {out, {0, 0}};
    put(&writer, code_of(table[CODES - 2]));
    const Index words = count / WORD;
    Code bilevel[256];
    const int has_bilevel = list_bilevel_words(table, bilevel);
    Index done = 0;
    for (Index first = 0; first < words; first += BITS)
        for (Bits rest = changing(data, first, words); rest; rest &= rest - 1) {
            const Index word = first + lowest(rest);
            const Code run = start_run(&writer, word - done, table);
            uint64_t bytes;
            memcpy(&bytes, data + word * WORD, WORD);
            if (has_bilevel && (bytes & LOWEST_BITS) * 255 == bytes)
                put(&writer, joined(run, bilevel[pattern_of(bytes)]));
            else {
                put(&writer, run);
                put(&writer, code_of_four(data + word * WORD, table));
                put(&writer, code_of_four(data + word * WORD + 4, table));
            }
            done = word + 1;
        }
    put(&writer, start_run(&writer, words - done, table));
    for (Index at = words * WORD; at < count; at++)
        put(&writer, code_of(table[data[at]]));
    put(&writer, code_of(table[CODES - 1]));
    return writer.next - out + (writer.pending.width > 0);
}

/* ---- Undoing row filters ---- */

enum { BAND = 32, TILE = 64 };

typedef uint8_t Diagonal[(BAND + 1) * WIDEST_PIXEL];

/* What a filter expects of a byte. Paeth's is whichever neighbour is nearest to left + up - corner:
 * the corner if it lies in the middle third between the other two, else the one further from it.
 * Written without branches, so that it can be vectorised. */
HELPER uint8_t predict(int16_t filter, int16_t left, int16_t up, int16_t corner)
{
    const int16_t low = left < up ? left : up, high = left < up ? up : left;
    const int16_t place = 3 * corner - up - left, mean = (left + up) >> 1;
    int16_t guess = place >= high ? low : corner;
    guess = place <= low ? high : guess;
    guess = filter == AVERAGE ? mean : guess;
    guess = filter == UP ? up : guess;
    guess = filter == SUB ? left : guess;
    return (uint8_t)(filter == NONE ? 0 : guess);
}

HELPER void undo_row(const int filter, uint8_t *restrict row, const uint8_t *restrict above,
                      Index width, const int step)
{
    uint8_t left[WIDEST_PIXEL] = {0}, corner[WIDEST_PIXEL] = {0};
    for (Index i = 0; i < width * step; i += step)
        for (int c = 0; c < step; c++) {
            left[c] = row[i + c] += predict(filter, left[c], above[i + c], corner[c]);
            corner[c] = above[i + c];
        }
}

/* Copy the pixels of a row that lie on the tile's diagonals, from column `x` on, in or out. */
HELPER void skew(Diagonal *tile, int slot, uint8_t *row, Index x, Index width, const int step,
                  const int out)
{
    const Index end = width - x < TILE ? width - x : TILE;
    for (Index d = x < 0 ? -x : 0; d < end; d++) {
        uint8_t *in_row = row + (x + d) * step, *in_tile = tile[d] + slot * step;
        memcpy(out ? in_row : in_tile, out ? in_tile : in_row, step);
    }
}

/* A pixel waits for those to its left and above, which makes Paeth slow along a row. But those on
 * a diagonal do not wait for each other, so BAND rows go at once, each a pixel behind the last:
 *
 *     above   . . . 0 1 2      Diagonal 1 holds the left and upper neighbours of diagonal 2,
 *     row 1   . . 0 1 2 .      and diagonal 0 its corners. What lies left of the image stays
 *     row 2   . 0 1 2 . .      at zero, and what lies right of it is never copied out.
 */
HELPER void undo_band(uint8_t *rows, uint8_t *above, Index width, const int step)
{
    const Index stride = width * step + 1;
    Diagonal filters, tile[2 + TILE] = {{0}};
    for (int i = 0; i < BAND * step; i++)
        filters[i] = rows[i / step * stride - 1];

    for (Index x = 0; x < width + BAND; x += TILE) {
        for (int y = 0; y <= BAND; y++)
            skew(tile + 2, y, y ? rows + (y - 1) * stride : above, x - y, width, step, 0);
        for (int d = 0; d < TILE; d++)
            for (int i = 0; i < BAND * step; i++)
                tile[d + 2][step + i] +=
                    predict(filters[i], tile[d + 1][step + i], tile[d + 1][i], tile[d][i]);
        for (int y = 1; y <= BAND; y++)
            skew(tile + 2, y, rows + (y - 1) * stride, x - y, width, step, 1);
        memcpy(tile, tile + TILE, 2 * sizeof(Diagonal));
    }
}

/* Each row follows its filter's number. Once plain, it moves back over all those numbers. */
HELPER void undo(uint8_t *data, uint8_t *above, Index height, Index width, const int step)
{
    const Index length = width * step;
    for (Index y = 0; y < height;) {
        uint8_t *row = data + y * (length + 1) + 1;
        const int band = row[-1] == PAETH && height - y >= BAND;
        if (band)
            undo_band(row, above, width, step);
        else if (row[-1] == SUB)
            undo_row(SUB, row, above, width, step);
        else if (row[-1] == UP)
            undo_row(UP, row, above, width, step);
        else if (row[-1] == AVERAGE)
            undo_row(AVERAGE, row, above, width, step);
        else if (row[-1] == PAETH)
            undo_row(PAETH, row, above, width, step);
        for (const Index end = y + (band ? BAND : 1); y < end; y++, row += length + 1)
            above = memmove(data + y * length, row, (size_t)length);
    }
}

/* Every row's filter must be valid, and `step`, the bytes in a pixel, one that PNG has. */
DISPATCHED int unfilter(uint8_t *rows, Index height, Index width, int step)
{
    uint8_t *zeros = calloc((size_t)width, (size_t)step); /* the row above the first */
    if (!zeros)
        return -1;
    switch (step) { /* each size gets loops of its own, in which it is a constant */
    case 1: undo(rows, zeros, height, width, 1); break;
    case 2: undo(rows, zeros, height, width, 2); break;
    case 3: undo(rows, zeros, height, width, 3); break;
    case 4: undo(rows, zeros, height, width, 4); break;
    case 6: undo(rows, zeros, height, width, 6); break;
    case 8: undo(rows, zeros, height, width, 8); break;
    }
    free(zeros);
    return 0;
}
