/* The inner nodes of a model's graph. */
#ifndef ADMM4POP_DEFINITIONS_H
#define ADMM4POP_DEFINITIONS_H

#include "operators/operator.h"

/* They are the last symbols, and each row holds only earlier ones. Without `kind`, all are sums. */
typedef struct {
    Polynomials rows;
    const int64_t *kind;
    const double *parameter;
} Definitions;

INLINE int first_defined(const Definitions *definitions) {
    return definitions->rows.symbols - definitions->rows.rows;
}

INLINE const Operator *definition_operator(const Definitions *definitions, int d) {
    return operator_of(definitions->kind ? definitions->kind[d] : KIND_sum);
}

INLINE double definition_parameter(const Definitions *definitions, int d) {
    return definitions->kind ? definitions->parameter[d] : 0;
}

#endif
