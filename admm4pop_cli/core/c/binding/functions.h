/* The module's functions. Each file here binds one folder, and the Python module of the same name in core/
   gives its functions their types and their meaning. */
#ifndef ADMM4POP_FUNCTIONS_H
#define ADMM4POP_FUNCTIONS_H

#include "binding/arguments.h"

// clang-format off
#define EACH_FUNCTION(X) \
    X(define) X(apply_operator) X(evaluate) X(add_gradients) X(measure_rows) X(term_ranges) X(measure_point) \
    X(stationarity) X(propagate) X(definition_slopes) X(definition_ranges) X(wide_definitions) \
    X(factor_order) X(factor_analysis) X(factor) X(factor_solve) X(factor_parts) \
    X(operator_facts) X(follow_curves) X(pull_back) X(supporting_lines) X(meets_demands) \
    X(interval_newton) \
    X(project) X(project_on_curves) X(admm_factor) X(admm_run) \
    X(oracle) X(oracle_values) X(oracle_derivatives) X(oracle_spread) X(interior_point) \
    X(oracle_pattern) X(oracle_matrix) \
    X(grouped_hessian) X(hessian_blocks) X(hessian_times) X(blocks) X(project_on_blocks) X(block_tangents) \
    X(tabu_search) X(anneal_quadratic) X(anneal_by_chains) X(tree) X(tree_search) \
    X(fit_conflicts) X(fit_linearize) X(fit_descend) \
    X(lay_end_to_end) X(balance_slopes) X(replay) X(map_numbers) X(refill_plan) X(refill)
// clang-format on

#define DECLARE(name) FUNCTION(name);
EACH_FUNCTION(DECLARE)

#endif
