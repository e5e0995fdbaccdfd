/* Undoing PNG's row filters. Where this is not compiled libpng does it, and gives the same bytes. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { NONE, SUB, UP, AVERAGE, PAETH };
enum { WIDEST_PIXEL = 8 };

/* Whichever of the three is nearest to left + above - corner. With low and high the first two in
 * order, the corner wins only in the middle third between them, and from elsewhere the one that
 * is further from it. Put so, the choice needs no branch, which a photograph would mispredict. */
static inline int paeth(int left, int above, int corner)
{
    const int low = left < above ? left : above, high = left < above ? above : left;
    const int place = 3 * corner - above - left;
    const int unless_high = place >= high ? low : corner;
    return place <= low ? high : unless_high;
}

/* `step` is a constant at each call, so that the pixel to the left stays in registers. */
static inline void undo(int filter, uint8_t *restrict row, const uint8_t *restrict above,
                        Py_ssize_t length, const int step)
{
    int left[WIDEST_PIXEL] = {0}, corner[WIDEST_PIXEL] = {0};
#define ADD(prediction)                                                                            \
    for (Py_ssize_t x = 0; x < length; x += step)                                                  \
        for (int c = 0; c < step; c++) {                                                           \
            const int up = above[x + c];                                                           \
            left[c] = row[x + c] = (uint8_t)(row[x + c] + (prediction));                           \
            corner[c] = up;                                                                        \
        }
    switch (filter) {
    case SUB: ADD(left[c]) break;
    case UP: ADD(up) break;
    case AVERAGE: ADD((left[c] + up) / 2) break;
    case PAETH: ADD(paeth(left[c], up, corner[c])) break;
    }
}

/* Each row moves back over the filter numbers before it. False at a number that is no filter's. */
static int undo_all(uint8_t *data, const uint8_t *above, Py_ssize_t height, Py_ssize_t length,
                    int step)
{
    for (Py_ssize_t y = 0; y < height; y++) {
        const uint8_t *filtered = data + y * (length + 1);
        const int filter = filtered[0];
        if (filter > PAETH)
            return 0;
        uint8_t *row = memmove(data + y * length, filtered + 1, (size_t)length);
        switch (step) {
        case 1: undo(filter, row, above, length, 1); break;
        case 2: undo(filter, row, above, length, 2); break;
        case 3: undo(filter, row, above, length, 3); break;
        case 4: undo(filter, row, above, length, 4); break;
        default: undo(filter, row, above, length, step);
        }
        above = row;
    }
    return 1;
}

static PyObject *unfilter(PyObject *module, PyObject *args)
{
    Py_buffer rows;
    Py_ssize_t height;
    int step;
    (void)module;
    if (!PyArg_ParseTuple(args, "w*ni", &rows, &height, &step))
        return NULL;
    const Py_ssize_t length = height > 0 && rows.len % height == 0 ? rows.len / height - 1 : 0;
    uint8_t *zeros = NULL; /* the row above the first */
    if (length < 1 || step < 1 || step > WIDEST_PIXEL || length % step != 0)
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
