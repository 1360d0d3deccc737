#ifndef ADMM4POP_BINDING_CURVES_H
#define ADMM4POP_BINDING_CURVES_H

#include "binding/functions.h"
#include "model/curves.h"

/* Reads the fields of core.Curves, which are arguments of their own. Without them there are no curves. */
Curves get_curves(Arguments *a, int symbols);

#endif
