/* Reads a call's keyword arguments, checking each array's type, length and contents. */
#ifndef ADMM4POP_ARGUMENTS_H
#define ADMM4POP_ARGUMENTS_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <limits.h>

#include "support/common.h"

enum { MOST_ARRAYS = 48, ANY_LENGTH = -1 };

/* After a failure every read returns 0 or NULL, and the exception stays set. */
typedef struct {
    PyObject *named;
    const char *name; /* of the argument read last */
    int length;       /* of the array read last */
    Py_buffer views[MOST_ARRAYS];
    int held;
    bool failed;
} Arguments;

/* Each function of the module takes its arguments through `a`. It returns a new reference, or NULL: with an
   exception set, or else for lack of memory. module.c releases the arrays afterwards. */
#define FUNCTION(name) PyObject *call_##name(Arguments *a)

#define WITHOUT_GIL(statement)                                                                               \
    do {                                                                                                     \
        Py_BEGIN_ALLOW_THREADS statement;                                                                    \
        Py_END_ALLOW_THREADS                                                                                 \
    } while (0)

bool require(Arguments *a, bool condition, const char *message);
PyObject *get_object(Arguments *a, const char *name);
bool is_given(Arguments *a, const char *name); /* and not None */
double as_float(Arguments *a, PyObject *object);
double get_float(Arguments *a, const char *name);
double get_attribute(Arguments *a, const char *name, const char *attribute);
int get_int(Arguments *a, const char *name, int least, int most);
const double *get_floats(Arguments *a, const char *name, Py_ssize_t length);
double *get_output(Arguments *a, const char *name, Py_ssize_t length);
const bool *get_flags(Arguments *a, const char *name, Py_ssize_t length);
bool *get_flag_output(Arguments *a, const char *name, Py_ssize_t length);
int64_t *get_int_output(Arguments *a, const char *name, Py_ssize_t length);
/* Every entry lies in [0, limit). */
const int64_t *get_indices(Arguments *a, const char *name, Py_ssize_t length, int64_t limit);
/* They rise from 0, as the starts of segments do. */
const int64_t *get_starts(Arguments *a, const char *name, Py_ssize_t length);
Polynomials get_polynomials(Arguments *a, const char *name, int symbols);
/* The callable `poll` is asked (iteration, primal, dual), with the GIL taken again; true or an exception
 * stops. */
Poll get_poll(Arguments *a);
/* This one is also asked as soon as `seconds` have passed. */
Poll get_timed_poll(Arguments *a);

/* A handle owns a struct from calloc whose first member is the arena with the rest of its memory. */
void *get_handle(Arguments *a, const char *name);
/* Frees the struct unless `ok`; and then gives None after a stop, or NULL. */
PyObject *new_handle(void *owned, const char *name, bool ok, const Poll *poll);

/* Copies that outlive the call. */
const double *kept_floats(Arguments *a, Arena *arena, const char *name, Py_ssize_t length);
int *narrowed(Arena *arena, const int64_t *values, int count);

/* For the format "y#" of Py_BuildValue. */
#define AS_BYTES(values, count) (const char *)(values), (Py_ssize_t)((size_t)(count) * sizeof *(values))

#endif
