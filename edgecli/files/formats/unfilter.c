/* Undoing PNG's row filters. Where this is not compiled, libpng does it to the same bytes. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { NONE, SUB, UP, AVERAGE, PAETH };
enum { WIDEST_PIXEL = 8, BAND = 32, TILE = 64 };

typedef Py_ssize_t Index;
typedef uint8_t Diagonal[(BAND + 1) * WIDEST_PIXEL];

/* So that each size of pixel gets loops of its own, in which that size is a constant. */
#ifdef __GNUC__
#define INLINED static inline __attribute__((always_inline))
#else
#define INLINED static inline
#endif

/* A second copy with wider vectors; the loader picks it where the CPU has them. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 6
#define DISPATCHED __attribute__((target_clones("avx2", "default")))
#else
#define DISPATCHED
#endif

/* What a filter expects of a byte. Paeth's is whichever neighbour is nearest to left + up - corner:
 * the corner if it lies in the middle third between the other two, else the one further from it.
 * Written without branches, so that it can be vectorised. */
INLINED uint8_t predict(int16_t filter, int16_t left, int16_t up, int16_t corner)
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

INLINED void undo_row(const int filter, uint8_t *restrict row, const uint8_t *restrict above,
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
INLINED void skew(Diagonal *tile, int slot, uint8_t *row, Index x, Index width, const int step,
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
INLINED void undo_band(uint8_t *rows, uint8_t *above, Index width, const int step)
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
INLINED void undo(uint8_t *data, uint8_t *above, Index height, Index width, const int step)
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

/* False if a row's number is no filter's. */
DISPATCHED
static int undo_all(uint8_t *data, uint8_t *zeros, Index height, Index length, int step)
{
    for (Index y = 0; y < height; y++)
        if (data[y * (length + 1)] > PAETH)
            return 0;
#define CASE(step) case step: undo(data, zeros, height, length / step, step); return 1
    switch (step) {
        CASE(1); CASE(2); CASE(3); CASE(4); CASE(6); CASE(8);
    }
    return 0;
}

static PyObject *unfilter(PyObject *module, PyObject *args)
{
    Py_buffer rows;
    Index height;
    int step;
    (void)module;
    if (!PyArg_ParseTuple(args, "w*ni", &rows, &height, &step))
        return NULL;
    const Index length = height > 0 && rows.len % height == 0 ? rows.len / height - 1 : 0;
    uint8_t *zeros = NULL; /* the row above the first */
    if (length < 1 || step < 1 || step > WIDEST_PIXEL || step == 5 || step == 7 || length % step)
        PyErr_SetString(PyExc_ValueError, "the sizes do not agree");
    else if (!(zeros = calloc((size_t)length, 1)))
        PyErr_NoMemory();
    else {
        PyThreadState *thread = PyEval_SaveThread();
        const int done = undo_all(rows.buf, zeros, height, length, step);
        PyEval_RestoreThread(thread);
        if (!done)
            PyErr_SetString(PyExc_ValueError, "a row has an unknown filter");
    }
    free(zeros);
    PyBuffer_Release(&rows);
    return PyErr_Occurred() ? NULL : Py_BuildValue("");
}

static PyMethodDef methods[] = {
    {"unfilter", unfilter, METH_VARARGS,
     "unfilter(rows, height, pixel_bytes): leave the plain rows at the start of the buffer."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "edgecli.files.formats.unfilter",
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit_unfilter(void)
{
    return PyModuleDef_Init(&definition);
}
