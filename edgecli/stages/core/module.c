/* Python's side of the loops: check every buffer, then run without the GIL. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <string.h>

#include "loops.h"

enum { MOST_ARRAYS = 5 };

/* The buffers of one call. The last is the one that is written. */
typedef struct {
    Py_buffer views[MOST_ARRAYS];
    int count;
} Call;

#define DATA(i) (call.views[i].buf)
#define HEIGHT(i) (call.views[i].shape[0])
#define WIDTH(i) (call.views[i].shape[1])
#define SAME_SIZE(i, j) (HEIGHT(i) == HEIGHT(j) && WIDTH(i) == WIDTH(j))

static PyObject *finish(Call *call, int status)
{
    while (call->count > 0)
        PyBuffer_Release(&call->views[--call->count]);
    if (status != 0)
        return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    return Py_BuildValue("");
}

static PyObject *refuse(Call *call, const char *reason)
{
    PyErr_SetString(PyExc_ValueError, reason);
    return finish(call, -1);
}

/* The struct module's code for a buffer's items, with `long` named by its size. */
static char type_of(const Py_buffer *view)
{
    if (strlen(view->format) != 1)
        return 0;
    return view->format[0] != 'l' ? view->format[0] : view->itemsize == 8 ? 'q' : 'i';
}

/* `layout` has a type code and a number of axes for each array: "f2?2" is floats, then a mask. */
static int borrow(Call *call, PyObject **arrays, const char *layout)
{
    for (call->count = 0; *layout; layout += 2) {
        Py_buffer *view = &call->views[call->count];
        const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (layout[2] ? 0 : PyBUF_WRITABLE);
        if (PyObject_GetBuffer(arrays[call->count], view, flags) < 0)
            return finish(call, -1), 0;
        call->count++;
        if (type_of(view) != layout[0] || view->ndim != layout[1] - '0' || view->len == 0)
            return refuse(call, "an array is empty, or has the wrong type or number of axes"), 0;
    }
    return 1;
}

/* Open a function: parse its arguments, of which a[0], a[1], ... are arrays, and borrow those. */
#define ARGUMENTS(layout, ...)                                                                     \
    Call call;                                                                                     \
    PyObject *a[MOST_ARRAYS];                                                                      \
    (void)module;                                                                                  \
    if (!PyArg_ParseTuple(args, __VA_ARGS__) || !borrow(&call, a, layout))                         \
    return NULL

/* Close it: run `statement`, which may set `status`, provided that the sizes are right. */
#define RUN_IF(sizes_agree, statement)                                                             \
    if (!(sizes_agree))                                                                            \
        return refuse(&call, "the arrays' sizes do not agree");                                    \
    int status = 0;                                                                                \
    PyThreadState *thread = PyEval_SaveThread();                                                   \
    statement;                                                                                     \
    PyEval_RestoreThread(thread);                                                                  \
    return finish(&call, status)

static PyObject *py_bytes_to_luma(PyObject *module, PyObject *args)
{
    ARGUMENTS("B3f2", "OO", a, a + 1);
    const Index channels = call.views[0].shape[2];
    RUN_IF(SAME_SIZE(0, 1) && (channels == 1 || channels == 3),
           bytes_to_luma(DATA(0), HEIGHT(0) * WIDTH(0), channels, DATA(1)));
}

static PyObject *py_correlate(PyObject *module, PyObject *args)
{
    int odd_down, odd_across;
    ARGUMENTS("f2f2f2f2", "OOOppO", a, a + 1, a + 2, &odd_down, &odd_across, a + 3);
    const Axis down = {DATA(1), WIDTH(1), odd_down}, across = {DATA(2), WIDTH(2), odd_across};
    RUN_IF(SAME_SIZE(0, 3) && HEIGHT(1) == HEIGHT(2),
           status = correlate(DATA(0), HEIGHT(0), WIDTH(0), HEIGHT(1), down, across, DATA(3)));
}

static PyObject *py_magnitude(PyObject *module, PyObject *args)
{
    ARGUMENTS("f2f2f2", "OOO", a, a + 1, a + 2);
    RUN_IF(SAME_SIZE(0, 1) && SAME_SIZE(0, 2),
           magnitude(DATA(0), DATA(1), HEIGHT(0) * WIDTH(0), DATA(2)));
}

static PyObject *py_thin(PyObject *module, PyObject *args)
{
    ARGUMENTS("f2f2f2?2", "OOOO", a, a + 1, a + 2, a + 3);
    RUN_IF(SAME_SIZE(0, 1) && SAME_SIZE(0, 2) && SAME_SIZE(0, 3),
           thin(DATA(0), DATA(1), DATA(2), HEIGHT(0), WIDTH(0), DATA(3)));
}

static PyObject *py_zero_crossings(PyObject *module, PyObject *args)
{
    ARGUMENTS("f2f2f2?2", "OOOO", a, a + 1, a + 2, a + 3);
    RUN_IF(SAME_SIZE(0, 1) && SAME_SIZE(0, 2) && SAME_SIZE(0, 3),
           zero_crossings(DATA(0), DATA(1), DATA(2), HEIGHT(0), WIDTH(0), DATA(3)));
}

static PyObject *py_count_values(PyObject *module, PyObject *args)
{
    ARGUMENTS("f2q1", "OO", a, a + 1);
    RUN_IF(HEIGHT(1) == BINS, count_values(DATA(0), HEIGHT(0) * WIDTH(0), DATA(1)));
}

/* Whether every item of an int32 buffer is at least 0 and below `end`. */
static int all_below(const Py_buffer *view, int64_t end)
{
    const int32_t *items = view->buf;
    int within = 1;
    for (Index i = 0; i < view->len / view->itemsize; i++)
        within &= (items[i] >= 0) & (items[i] < end);
    return within;
}

static PyObject *py_count_ranges(PyObject *module, PyObject *args)
{
    ARGUMENTS("f2f2i1i1q1", "OOOOO", a, a + 1, a + 2, a + 3, a + 4);
    const Places rows = {DATA(2), HEIGHT(2)}, columns = {DATA(3), HEIGHT(3)};
    const int inside = all_below(&call.views[2], HEIGHT(0)) && all_below(&call.views[3], WIDTH(0));
    RUN_IF(SAME_SIZE(0, 1) && inside && HEIGHT(4) == BINS,
           status = count_ranges(DATA(0), DATA(1), HEIGHT(0), WIDTH(0), rows, columns, DATA(4)));
}

static PyObject *py_link(PyObject *module, PyObject *args)
{
    float low, high;
    ARGUMENTS("f2?2", "OffO", a, &low, &high, a + 1);
    RUN_IF(SAME_SIZE(0, 1) && HEIGHT(0) <= INT32_MAX && WIDTH(0) <= INT32_MAX,
           status = link_marks(DATA(0), low, high, HEIGHT(0), WIDTH(0), DATA(1)));
}

static PyObject *py_pack_bytes(PyObject *module, PyObject *args)
{
    ARGUMENTS("B1i1B1", "OOO", a, a + 1, a + 2);
    if (HEIGHT(1) != CODES || HEIGHT(2) / 2 < HEIGHT(0) + 16)
        return refuse(&call, "the arrays' sizes do not agree");
    const int32_t *table = DATA(1);
    for (int i = 0; i < CODES; i++)
        if ((table[i] & 255) > (i < 256 ? 14 : 23))
            return refuse(&call, "a code in the array is too wide");
    PyThreadState *thread = PyEval_SaveThread();
    const Index size = pack_bytes(DATA(0), HEIGHT(0), table, DATA(2));
    PyEval_RestoreThread(thread);
    Py_DECREF(finish(&call, 0));
    return PyLong_FromSsize_t(size);
}

static PyObject *py_unfilter(PyObject *module, PyObject *args)
{
    int step;
    ARGUMENTS("B2", "iO", &step, a);
    const Index length = WIDTH(0) - 1;
    for (Index y = 0; y < HEIGHT(0); y++)
        if (((uint8_t *)DATA(0))[y * WIDTH(0)] > PAETH)
            return refuse(&call, "a row has an unknown filter");
    const int known = (step >= 1 && step <= 4) || step == 6 || step == WIDEST_PIXEL;
    RUN_IF(known && length > 0 && length % step == 0,
           status = unfilter(DATA(0), HEIGHT(0), length / step, step));
}

/* The side of the windows that take array 0 to array 1, or 0 unless they are odd squares. */
static Index window_size(Call call)
{
    const Index margin = HEIGHT(0) - HEIGHT(1);
    const int square = margin == WIDTH(0) - WIDTH(1);
    return square && margin >= 0 && margin < 1000 && margin % 2 == 0 ? margin + 1 : 0;
}

static PyObject *py_median_of_floats(PyObject *module, PyObject *args)
{
    ARGUMENTS("f2f2", "OO", a, a + 1);
    const Index size = window_size(call);
    RUN_IF(size == 3 || size == 5, median_of_floats(DATA(0), size, HEIGHT(1), WIDTH(1), DATA(1)));
}

static PyObject *py_median_of_ranks(PyObject *module, PyObject *args)
{
    ARGUMENTS("i2i2", "OO", a, a + 1);
    const Index size = window_size(call);
    RUN_IF(size > 0 && all_below(&call.views[0], INT32_MAX - 64),
           status = median_of_ranks(DATA(0), size, HEIGHT(1), WIDTH(1), DATA(1)));
}

#define METHOD(name) {#name, py_##name, METH_VARARGS, NULL}

static PyMethodDef methods[] = {
    METHOD(bytes_to_luma), METHOD(correlate),        METHOD(magnitude),
    METHOD(thin),          METHOD(zero_crossings),   METHOD(count_values),
    METHOD(count_ranges),  METHOD(link),             METHOD(pack_bytes),
    METHOD(unfilter),      METHOD(median_of_floats), METHOD(median_of_ranks),
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "edgecli.stages.core.compiled",
    .m_doc = "The hot loops in C. edgecli.stages.core.twin documents them.",
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit_compiled(void)
{
    return PyModuleDef_Init(&definition);
}
