/* What every file of the core needs: memory that is freed in one go, and a way to be stopped. */
#ifndef ADMM4POP_COMMON_H
#define ADMM4POP_COMMON_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* One copy of the function per instruction set; the loader picks. Elsewhere the baseline copy serves. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones) && __GNUC__ >= 12 /* its third level is AVX2 with fused multiply-add */
#define VECTORIZED __attribute__((target_clones("avx512f", "arch=x86-64-v3", "default")))
#elif __has_attribute(target_clones)
#define VECTORIZED __attribute__((target_clones("avx512f", "avx2", "default")))
#endif
#endif
#ifndef VECTORIZED
#define VECTORIZED
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNUSED __attribute__((unused))

typedef struct {
    void *newest;
    bool failed; /* sticky, so that a run of allocations needs one check */
} Arena;

/* Zeroed memory on a cache line, or NULL. */
void *arena_allocate(Arena *arena, size_t count, size_t size);
void *copy_into(Arena *arena, const void *source, size_t count, size_t size);
void arena_free(Arena *arena);
#define NEW(arena, type, count) ((type *)arena_allocate(arena, (size_t)(count), sizeof(type)))

/* For a list of names that is written once, as a macro, and gives both a struct and Python's view of it. */
#define AS_FIELD(name) double name;

typedef struct {
    bool (*wants_stop)(void *context, int iteration, double primal, double dual);
    void *context;
    double next_time, deadline;
    bool stopped;
    int iteration; /* the latest figures, for display */
    double primal, dual;
} Poll;

double monotonic_seconds(void);

/* Asks the caller fifty times a second, and at the deadline. Once true, it stays true. */
bool poll_stop(Poll *poll);

/* For a loop whose steps are quicker than reading the clock. */
INLINE bool poll_sometimes(Poll *poll, int step) { return step % 64 == 63 && poll_stop(poll); }

INLINE bool report_and_poll(Poll *poll, int iteration, double primal, double dual) {
    poll->iteration = iteration, poll->primal = primal, poll->dual = dual;
    return poll_stop(poll);
}

/* The arrays of core/polynomials.py, borrowed. */
typedef struct {
    int rows, terms, factors, symbols;
    const int64_t *row_start, *term_start, *symbol, *power;
    const double *coefficient;
} Polynomials;

Polynomials copy_polynomials(Arena *arena, Polynomials source);

INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }
INLINE double clamp(double x, double low, double high) { return smaller(larger(x, low), high); }

/* The larger of two errors. `larger` may drop a NaN, which would then pass as small; here it is infinite. */
INLINE double worse(double a, double b) { return isunordered(a, b) ? INFINITY : larger(a, b); }

/* Infinite if any value is NaN. Magnitudes are ordered as their bits are, with NaN last. */
INLINE double largest_magnitude(const double *values, int count) {
    int64_t most = 0, bits;
    for (int i = 0; i < count; i++) {
        memcpy(&bits, values + i, sizeof bits);
        bits &= INT64_MAX;
        most = bits > most ? bits : most;
    }
    double largest;
    memcpy(&largest, &most, sizeof largest);
    return worse(largest, 0);
}

INLINE void copy_doubles(double *target, const double *source, int count) {
    memcpy(target, source, (size_t)count * sizeof(double));
}
INLINE void zero_doubles(double *target, int count) { memset(target, 0, (size_t)count * sizeof(double)); }

INLINE double whole_power(double base, int64_t power) {
    double result = power & 1 ? base : 1;
    while (power >>= 1) {
        base *= base;
        if (power & 1) result *= base;
    }
    return result;
}

/* Uniform in [0, 1), by a 64-bit linear congruence. */
INLINE double random_unit(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (double)(*state >> 11) * 0x1p-53;
}

/* Counting sort: `members` lists 0..count-1 by key, and key k owns start[k]..start[k+1]. */
void group_by_key(int count, const int *key, int keys, int *start, int *members);

#endif
