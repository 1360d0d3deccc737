/* The parts of a model that several functions take. */
#ifndef ADMM4POP_BINDING_EVALUATION_H
#define ADMM4POP_BINDING_EVALUATION_H

#include "binding/functions.h"
#include "model/curves.h"
#include "model/definitions.h"

Definitions get_definitions(Arguments *a, int symbols);

/* Reads the fields of core.Curves, which are arguments of their own. Without them there are no curves. */
Curves get_curves(Arguments *a, int symbols);
Curves get_nodes(Arguments *a, int symbols); /* likewise, but they may have kinks */

#endif
