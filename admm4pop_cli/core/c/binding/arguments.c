#include "binding/arguments.h"

/* Leaves room for the small multiples of a count that are formed in an int. */
static const Py_ssize_t LONGEST = INT_MAX / 8;

bool require(Arguments *a, bool condition, const char *message) {
    if (!a->failed && !condition) PyErr_Format(PyExc_ValueError, "argument %s: %s", a->name, message);
    a->failed |= !condition;
    return !a->failed;
}

PyObject *get_object(Arguments *a, const char *name) {
    if (a->failed) return NULL;
    PyObject *object = a->named ? PyDict_GetItemString(a->named, name) : NULL;
    a->name = name;
    require(a, object != NULL, "missing");
    return object;
}

/* A new reference. */
static PyObject *get_member(Arguments *a, const char *name, const char *attribute) {
    PyObject *owner = get_object(a, name);
    PyObject *member = owner ? PyObject_GetAttrString(owner, attribute) : NULL;
    a->failed |= !member;
    return member;
}

bool is_given(Arguments *a, const char *name) {
    PyObject *object = get_object(a, name);
    return object && object != Py_None;
}

double as_float(Arguments *a, PyObject *object) {
    double value = object ? PyFloat_AsDouble(object) : 0;
    a->failed |= PyErr_Occurred() != NULL;
    return a->failed ? 0 : value;
}

double get_float(Arguments *a, const char *name) { return as_float(a, get_object(a, name)); }

double get_attribute(Arguments *a, const char *name, const char *attribute) {
    PyObject *member = get_member(a, name, attribute);
    double value = as_float(a, member);
    Py_XDECREF(member);
    return value;
}

int get_int(Arguments *a, const char *name, int least, int most) {
    double value = get_float(a, name);
    bool in_range = value >= least && value <= smaller(most, (double)LONGEST);
    return require(a, in_range, "out of range") ? (int)value : 0;
}

typedef struct {
    const char *formats; /* as the struct module spells them */
    Py_ssize_t size;
} Element;
static const Element FLOATS = {"d", sizeof(double)}, INTS = {"lq", sizeof(int64_t)},
                     FLAGS = {"?", sizeof(bool)};

static void *as_array(Arguments *a, PyObject *object, Element element, Py_ssize_t length, int access) {
    Py_buffer *view = a->views + a->held;
    a->length = 0;
    if (!require(a, a->held < MOST_ARRAYS, "too many arrays")) return NULL;
    if (PyObject_GetBuffer(object, view, access | PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) {
        a->failed = true;
        return NULL;
    }
    a->held++;
    bool typed = view->itemsize == element.size && strlen(view->format) == 1 &&
                 strchr(element.formats, view->format[0]);
    bool aligned = (uintptr_t)view->buf % (uintptr_t)element.size == 0;
    Py_ssize_t count = view->len / element.size;
    require(a, typed && aligned, "wrong element type");
    if (!require(a, count <= LONGEST && (length == ANY_LENGTH || count == length), "wrong length"))
        return NULL;
    a->length = (int)count;
    return view->buf;
}

const double *get_floats(Arguments *a, const char *name, Py_ssize_t length) {
    return as_array(a, get_object(a, name), FLOATS, length, PyBUF_SIMPLE);
}

double *get_output(Arguments *a, const char *name, Py_ssize_t length) {
    return as_array(a, get_object(a, name), FLOATS, length, PyBUF_WRITABLE);
}

const bool *get_flags(Arguments *a, const char *name, Py_ssize_t length) {
    return as_array(a, get_object(a, name), FLAGS, length, PyBUF_SIMPLE);
}

bool *get_flag_output(Arguments *a, const char *name, Py_ssize_t length) {
    return as_array(a, get_object(a, name), FLAGS, length, PyBUF_WRITABLE);
}

int64_t *get_int_output(Arguments *a, const char *name, Py_ssize_t length) {
    return as_array(a, get_object(a, name), INTS, length, PyBUF_WRITABLE);
}

VECTORIZED static bool all_within(const int64_t *values, int count, int64_t least, int64_t limit) {
    int64_t outside = 0;
    for (int i = 0; i < count; i++) outside |= (values[i] < least) | (values[i] >= limit);
    return !outside;
}

/* `values` is the array read last. */
static const int64_t *within(Arguments *a, const int64_t *values, int64_t least, int64_t limit) {
    return require(a, all_within(values, a->length, least, limit), "an entry is out of range") ? values
                                                                                               : NULL;
}

const int64_t *get_indices(Arguments *a, const char *name, Py_ssize_t length, int64_t limit) {
    return within(a, as_array(a, get_object(a, name), INTS, length, PyBUF_SIMPLE), 0, limit);
}

/* The view keeps the array alive. */
static const void *member_array(Arguments *a, const char *name, const char *attribute, Element element,
                                Py_ssize_t length) {
    PyObject *member = get_member(a, name, attribute);
    const void *values = as_array(a, member, element, length, PyBUF_SIMPLE);
    Py_XDECREF(member);
    return values;
}

/* `start` is the array read last. Returns its last entry. */
static int total_of_starts(Arguments *a, const int64_t *start) {
    bool rising = a->length > 0 && start[0] == 0 && start[a->length - 1] < LONGEST;
    for (int i = 1; rising && i < a->length; i++) rising = start[i] >= start[i - 1];
    return require(a, rising, "starts must rise from 0") ? (int)start[a->length - 1] : 0;
}

const int64_t *get_starts(Arguments *a, const char *name, Py_ssize_t length) {
    const int64_t *start = as_array(a, get_object(a, name), INTS, length, PyBUF_SIMPLE);
    total_of_starts(a, start);
    return a->failed ? NULL : start;
}

Polynomials get_polynomials(Arguments *a, const char *name, int symbols) {
    Polynomials p = {.symbols = symbols};
    p.row_start = member_array(a, name, "row_start", INTS, ANY_LENGTH);
    p.rows = a->length - 1;
    p.terms = total_of_starts(a, p.row_start);
    p.coefficient = member_array(a, name, "coefficient", FLOATS, p.terms);
    p.term_start = member_array(a, name, "term_start", INTS, p.terms + 1);
    p.factors = total_of_starts(a, p.term_start);
    p.symbol = within(a, member_array(a, name, "symbol", INTS, p.factors), 0, symbols);
    p.power = within(a, member_array(a, name, "power", INTS, p.factors), 1, LONGEST);
    return a->failed ? (Polynomials){0} : p;
}

static bool ask_python(void *callable, int iteration, double primal, double dual) {
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *answer = PyObject_CallFunction(callable, "idd", iteration, primal, dual);
    bool stop = !answer || PyObject_IsTrue(answer) != 0;
    Py_XDECREF(answer);
    PyGILState_Release(state);
    return stop;
}

Poll get_poll(Arguments *a) {
    PyObject *callable = get_object(a, "poll");
    require(a, callable && PyCallable_Check(callable), "not callable");
    return (Poll){.wants_stop = ask_python,
                  .context = callable,
                  .deadline = INFINITY,
                  .primal = INFINITY,
                  .dual = INFINITY};
}

Poll get_timed_poll(Arguments *a) {
    Poll poll = get_poll(a);
    poll.deadline = monotonic_seconds() + get_float(a, "seconds");
    return poll;
}

void *get_handle(Arguments *a, const char *name) {
    PyObject *object = get_object(a, name);
    void *owned = object ? PyCapsule_GetPointer(object, name) : NULL;
    a->failed |= !owned;
    return owned;
}

static void free_owned(Arena *owned) {
    arena_free(owned);
    free(owned);
}

static void free_handle(PyObject *handle) {
    free_owned(PyCapsule_GetPointer(handle, PyCapsule_GetName(handle)));
}

PyObject *new_handle(void *owned, const char *name, bool ok, const Poll *poll) {
    PyObject *handle = ok && !poll->stopped ? PyCapsule_New(owned, name, free_handle) : NULL;
    if (!handle) free_owned(owned);
    return poll->stopped ? Py_NewRef(Py_None) : handle;
}

const double *kept_floats(Arguments *a, Arena *arena, const char *name, Py_ssize_t length) {
    const double *values = get_floats(a, name, length);
    return values ? copy_into(arena, values, (size_t)a->length, sizeof(double)) : NULL;
}

int *narrowed(Arena *arena, const int64_t *values, int count) {
    int *narrow = NEW(arena, int, count);
    for (int i = 0; narrow && i < count; i++) narrow[i] = (int)values[i];
    return narrow;
}
