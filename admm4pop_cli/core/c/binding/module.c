/* The Python module: its functions, and the constants that Python must not repeat. */
#include "binding/functions.h"

#include "admm/run.h"
#include "blocks/blocks.h"
#include "fit/term_tree.h"
#include "interior/solve.h"
#include "model/evaluate.h"
#include "tape/replay.h"
#include "tree/tangents.h"

static PyObject *call_with(PyObject *(*function)(Arguments *), PyObject *named) {
    Arguments a = {.named = named};
    PyObject *result = function(&a);
    while (a.held) PyBuffer_Release(a.views + --a.held);
    if (!PyErr_Occurred()) return result ? result : PyErr_NoMemory();
    Py_XDECREF(result);
    return NULL;
}

#define DEFINE_ENTRY(name)                                                                                   \
    static PyObject *enter_##name(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(positional),              \
                                  PyObject *named) {                                                         \
        return call_with(call_##name, named);                                                                \
    }
EACH_FUNCTION(DEFINE_ENTRY)

#define LIST_ENTRY(name)                                                                                     \
    {#name, (PyCFunction)(void (*)(void))enter_##name, METH_VARARGS | METH_KEYWORDS, NULL},
static PyMethodDef functions[] = {EACH_FUNCTION(LIST_ENTRY){NULL, NULL, 0, NULL}};

#define AS_WORD(name) #name " "

/* One bit for each kind. */
static long smooth_operators(void) {
    long bits = 0;
    for (int kind = 0; kind < OPERATOR_COUNT; kind++) bits |= (long)is_smooth(operator_of(kind)) << kind;
    return bits;
}

static int add_constants(PyObject *module) {
    PyObject *largest_value = PyFloat_FromDouble(LARGEST_VALUE);
    bool failed = PyModule_AddObjectRef(module, "LARGEST_VALUE", largest_value) ||
                  PyModule_AddIntConstant(module, "LANES", LANES) ||
                  PyModule_AddIntConstant(module, "TANGENTS_PER_SQUARE", TANGENTS_PER_SQUARE) ||
                  PyModule_AddIntMacro(module, MOST_BLOCK_VARIABLES) ||
                  PyModule_AddIntMacro(module, MOST_BLOCK_ROWS) ||
                  PyModule_AddIntMacro(module, MOST_FIT_VARIABLES) ||
                  PyModule_AddIntMacro(module, FOR_PRODUCTS) || PyModule_AddIntMacro(module, FOR_JACOBIAN) ||
                  PyModule_AddIntMacro(module, FOR_NEWTON_MATRIX) ||
                  PyModule_AddStringConstant(module, "OPERATORS", EACH_OPERATOR(AS_WORD)) ||
                  PyModule_AddIntConstant(module, "SMOOTH_OPERATORS", smooth_operators()) ||
                  PyModule_AddIntMacro(module, RISES) || PyModule_AddIntMacro(module, FALLS) ||
                  PyModule_AddIntMacro(module, NEEDS_SMALLER) || PyModule_AddIntMacro(module, NEEDS_LARGER) ||
                  PyModule_AddStringConstant(module, "TAPE_OPERATIONS", TAPE_OPERATIONS(AS_WORD)) ||
                  PyModule_AddStringConstant(module, "ADMM_RECORD", ADMM_RECORD(AS_WORD)) ||
                  PyModule_AddStringConstant(module, "INTERIOR_RECORD", INTERIOR_RECORD(AS_WORD));
    Py_XDECREF(largest_value);
    return failed ? -1 : 0;
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, add_constants}, {0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = functions,
                                 .m_slots = slots};

PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&definition); }
