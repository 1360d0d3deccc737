#include "support/common.h"

#include <time.h>

enum { CACHE_LINE = 64 };
static const double POLL_SECONDS = 0.02;

void *arena_allocate(Arena *arena, size_t count, size_t size) {
    void **block = count < SIZE_MAX / 2 / size ? calloc(1, count * size + sizeof(void *) + CACHE_LINE) : NULL;
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    *block = arena->newest;
    arena->newest = block;
    char *first = (char *)(block + 1);
    return first + (-(uintptr_t)first & (CACHE_LINE - 1));
}

void *copy_into(Arena *arena, const void *source, size_t count, size_t size) {
    void *copy = arena_allocate(arena, count, size);
    return copy && count ? memcpy(copy, source, count * size) : copy;
}

void arena_free(Arena *arena) {
    while (arena->newest) {
        void **block = arena->newest;
        arena->newest = *block;
        free(block);
    }
}

double monotonic_seconds(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
}

bool poll_stop(Poll *poll) {
    double now = monotonic_seconds();
    if (poll->next_time == 0) poll->next_time = now + POLL_SECONDS;
    if (now >= smaller(poll->next_time, poll->deadline) && !poll->stopped) {
        poll->stopped = poll->wants_stop(poll->context, poll->iteration, poll->primal, poll->dual);
        poll->next_time = now + POLL_SECONDS;
    }
    return poll->stopped;
}

void group_by_key(int count, const int *key, int keys, int *start, int *members) {
    memset(start, 0, ((size_t)keys + 1) * sizeof(int));
    for (int i = 0; i < count; i++) start[key[i]]++;
    for (int k = 0; k < keys; k++) start[k + 1] += start[k];
    for (int i = count - 1; i >= 0; i--) members[--start[key[i]]] = i;
}

Polynomials copy_polynomials(Arena *arena, Polynomials p) {
    p.row_start = copy_into(arena, p.row_start, (size_t)p.rows + 1, sizeof(int64_t));
    p.coefficient = copy_into(arena, p.coefficient, (size_t)p.terms, sizeof(double));
    p.term_start = copy_into(arena, p.term_start, (size_t)p.terms + 1, sizeof(int64_t));
    p.symbol = copy_into(arena, p.symbol, (size_t)p.factors, sizeof(int64_t));
    p.power = copy_into(arena, p.power, (size_t)p.factors, sizeof(int64_t));
    return p;
}
