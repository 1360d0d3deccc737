/* The arguments that several files take from an oracle. */
#ifndef ADMM4POP_BINDING_ORACLE_H
#define ADMM4POP_BINDING_ORACLE_H

#include "binding/functions.h"
#include "model/oracle.h"

/* The handle `model`, which has to be analysed at least so far. */
const Oracle *get_oracle(Arguments *a, Stage stage);

/* The arrays of core/oracle.py's Derivatives. Nothing else in the evaluation is set. */
Evaluation get_derivatives(Arguments *a, const Oracle *model);

#endif
