/* All that the core knows of one operator. Each C file of this folder defines one, named after the file, and
   the build lists them in EACH_OPERATOR. Only `value` is required; code that needs another rule and finds
   none does without. model/image.h has what follows from the rules.

   A definition of the model is an operator applied to its argument, which is made from the terms of one row.
   `parameter` is a number that the definition carries, such as which root it is. */
#ifndef ADMM4POP_OPERATOR_H
#define ADMM4POP_OPERATOR_H

#include "support/interval.h"

typedef enum { SUM_OF_TERMS, LARGEST_TERM, LEAST_TERM } Argument;

typedef struct {
    double first, second;
} Slopes;

/* Over an interval of arguments: whether the value can rise or fall with the argument, and whether a smaller
   or a larger argument can be what gives it a value at all. */
enum { RISES = 1, FALLS = 2, NEEDS_SMALLER = 4, NEEDS_LARGER = 8, ANY_TREND = 15 };

/* Over an interval of arguments: what the function is sure to be. A straight one is both. */
enum { CONVEX = 1, CONCAVE = 2 };

/* The logarithm of zero stands for minus infinity, but zero times it is zero, as in x*log(x). A row that is
   left with a value beyond LARGEST_VALUE has none. */
#define LOG_OF_ZERO (-1e280)
#define LARGEST_VALUE 1e250

typedef int ShapeRule(Interval argument, double parameter);

typedef struct {
    Argument argument;
    bool has_kink;     /* its slope jumps, and `slopes` gives that of one side */
    bool is_even;      /* so that it can be the loss of a residual */
    Interval domain;   /* with its ends; if left out, the whole line */
    double saturation; /* further from zero than this, it is all but flat or about to overflow */
    double period;
    double (*value)(double argument, double parameter); /* NaN outside its domain */
    Slopes (*slopes)(double argument, double value, double parameter);
    /* These three are asked about parts of the domain alone. `range` may be left out if `trend` shows the
       function to be monotone on either side of zero. */
    ShapeRule *trend, *curvature;
    Interval (*range)(Interval argument, double parameter);
    /* That of the first derivative, which may be left out if the curvature changes at zero alone. */
    Interval (*slope_range)(Interval argument, double parameter);
} Operator;

#define DECLARE_OPERATOR(name) extern const Operator OPERATOR_##name;
EACH_OPERATOR(DECLARE_OPERATOR)

#define AS_KIND(name) KIND_##name,
enum { EACH_OPERATOR(AS_KIND) OPERATOR_COUNT };

INLINE const Operator *operator_of(int64_t kind) {
#define AS_ADDRESS(name) &OPERATOR_##name,
    static const Operator *const OPERATORS[] = {EACH_OPERATOR(AS_ADDRESS)};
    return OPERATORS[kind];
}

INLINE bool is_smooth(const Operator *rules) { return rules->slopes && !rules->has_kink; }

INLINE Interval domain_of(const Operator *rules) {
    return rules->domain.low < rules->domain.high ? rules->domain : WHOLE_LINE;
}

#endif
