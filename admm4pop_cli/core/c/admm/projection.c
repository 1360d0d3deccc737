#include "admm/projection.h"

enum { BLOCK = 32, MOST_VECTOR_STEPS = 9 };

/* With the root t on the negative side, s = 1 + t solves s^2 h(s) = P, where
   h(s) = Q / (2 - s)^2 + c + s - 1. Working in s keeps the digits when t is close to -1. */
static double distance_to_pole(double P, double Q, double c) {
    double h0 = Q / 4 + c - 1, slope = Q / 4 + 1;
    if (P == 0 && h0 >= 0) return 0;
    /* h lies above its tangent at 0, which bounds the root. From there Newton descends monotonically. */
    double cubic = cbrt(P / slope);
    double s = smaller(1, h0 > 0 ? smaller(sqrt(P / h0), cubic) : cubic - h0 / slope);
    for (int step = 0; step < 60 && s > 0; step++) {
        double far = 1 / (2 - s), pull = Q * far * far;
        double h = h0 + s + Q / 4 * s * (4 - s) * far * far;
        double change = (s * h - P / s) / (2 * h + s * (2 * pull * far + 1));
        if (!(change > 2 * DBL_EPSILON * s)) break;
        s -= change;
    }
    return s;
}

static void project_one(double *vi, double *vj, double *vk, double *t) {
    /* Negating v_j and v_k mirrors the surface onto itself, and t onto -t. */
    double mirror = *vi * *vj > *vk ? -1 : 1;
    double a = *vi, b = mirror * *vj, c = mirror * *vk;
    double sum = (a + b) / 2, difference = (a - b) / 2;
    double Q = difference * difference, s = distance_to_pole(sum * sum, Q, c);
    sum = s > 0 ? sum / s : copysign(sqrt(larger(Q / 4 + c - 1, 0)), sum);
    difference /= 2 - s;
    double zi = sum + difference, zj = sum - difference;
    /* The smaller coordinate suffers cancellation; its own optimality condition gives it in full. */
    if (fabs(zi) >= fabs(zj))
        zj = (b + zi * c) / (1 + zi * zi);
    else
        zi = (a + zj * c) / (1 + zj * zj);
    *vi = zi;
    *vj = mirror * zj;
    *vk = *vi * *vj;
    *t = mirror * (s - 1);
}

void project_scalar(Triples v) {
    for (size_t n = 0; n < v.count; n++) project_one(v.i + n, v.j + n, v.k + n, v.t + n);
}

/* One branch-free Halley step on F(t) = (a - t b)(b - t a) - (c + t)(1 - t^2)^2, kept inside a bracket.
   Returns how many entries are still open. */
INLINE int64_t halley_step(int count, const double *restrict a, const double *restrict b,
                           const double *restrict c, double *restrict root, double *restrict low,
                           double *restrict high, int64_t *restrict open) {
    int64_t still_open = 0;
    for (int n = 0; n < count; n++) {
        double t = root[n], w = 1 - t * t, zk = c[n] + t, zi = a[n] - t * b[n], zj = b[n] - t * a[n];
        double f = zi * zj - zk * w * w;
        double f1 = w * (4 * t * zk - w) - b[n] * zj - a[n] * zi;
        double half_f2 = a[n] * b[n] + 4 * t * w + zk * (2 - 6 * t * t);
        double below = f > 0 ? t : low[n], above = f > 0 ? high[n] : t;
        double next = t - f * f1 / (f1 * f1 - f * half_f2);
        /* The error is cubed by the step just taken. Near a pole, or with huge factors, t has too few digits.
         */
        bool settled =
            (fabs(f) < -1e-5 * w * f1) & (w > 1e-3) & (f1 > -1e9) & (fabs(f * half_f2) < 1e-4 * f1 * f1);
        double toward_end = f > 0 ? 0.25 * below + 0.75 * above : 0.75 * below + 0.25 * above;
        root[n] = settled | ((next > below) & (next < above)) ? next : toward_end;
        low[n] = below;
        high[n] = above;
        open[n] = !settled;
        still_open += open[n];
    }
    return still_open;
}

INLINE void project_block(int count, double *restrict a, double *restrict b, double *restrict c,
                          double *restrict t) {
    double low[BLOCK], high[BLOCK];
    int64_t open[BLOCK], still_open = count;
    for (int n = 0; n < count; n++) {
        low[n] = -1;
        high[n] = 1;
        /* Without a usable guess: Newton's step from 0, bent to stay inside the interval. */
        double miss = a[n] * b[n] - c[n];
        double cold = clamp(miss / (1 + a[n] * a[n] + b[n] * b[n] + 0.3 * fabs(miss)), -0.9, 0.9);
        t[n] = ((t[n] != 0) & (fabs(t[n]) < 0.999)) ? t[n] : cold;
    }
    for (int step = 0; step < MOST_VECTOR_STEPS && still_open > (step > 4); step++)
        still_open = halley_step(count, a, b, c, t, low, high, open);
    for (int n = 0; n < count; n++) {
        double inverse = 1 / (1 - t[n] * t[n]);
        double zi = (a[n] - t[n] * b[n]) * inverse, zj = (b[n] - t[n] * a[n]) * inverse;
        a[n] = open[n] ? a[n] : zi;
        b[n] = open[n] ? b[n] : zj;
        c[n] = open[n] ? c[n] : zi * zj;
    }
    for (int n = 0; still_open && n < count; n++)
        if (open[n]) project_one(a + n, b + n, c + n, t + n);
}

VECTORIZED static void project_blocks(const Triples *v) {
    size_t n = 0;
    for (; n + BLOCK <= v->count; n += BLOCK) project_block(BLOCK, v->i + n, v->j + n, v->k + n, v->t + n);
    if (n < v->count) project_block((int)(v->count - n), v->i + n, v->j + n, v->k + n, v->t + n);
}

void project_vector(Triples v) { project_blocks(&v); }
