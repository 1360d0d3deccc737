/* All that the core knows of one operator. Each file of this folder defines one, named after the file, and
   the build lists them in EACH_OPERATOR. Only `value` is required; code that needs another rule and finds
   none does without.

   A definition of the model is an operator applied to its argument, which is made from the terms of one row.
   `degree` is a whole number that the definition carries, such as which root it is. */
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

typedef struct {
    Argument argument;
    bool has_kink; /* its slope jumps, and `slopes` gives that of one side */
    double (*value)(double argument, int64_t degree); /* NaN outside its domain */
    Slopes (*slopes)(double argument, double value, int64_t degree);
    Interval (*range)(Interval argument, int64_t degree);
    int (*trend)(Interval argument, int64_t degree);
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

/* The rules of an operator whose value is its argument. */
double same_value(double argument, int64_t degree);
Slopes same_slopes(double argument, double value, int64_t degree);
Interval same_range(Interval argument, int64_t degree);
int same_trend(Interval argument, int64_t degree);
#define VALUE_IS_ARGUMENT .value = same_value, .slopes = same_slopes, .range = same_range, .trend = same_trend

#endif
