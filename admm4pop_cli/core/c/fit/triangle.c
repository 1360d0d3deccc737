#include "fit/triangle.h"

void clear_triangle(Triangle *triangle, int columns) {
    triangle->columns = columns, triangle->waiting = 0;
    zero_doubles(triangle->factor, columns * columns);
    zero_doubles(triangle->rows[0], columns * WAITING_ROWS);
}

INLINE double inner_product(const double *a, const double *b, int count) {
    double sum = 0;
    _Pragma("omp simd reduction(+ : sum)") for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

VECTORIZED static void reflect(Triangle *triangle) {
    int columns = triangle->columns, count = triangle->waiting;
    for (int j = 0; j < columns; j++) {
        double *pivot_row = triangle->factor + j * columns, *restrict below = triangle->rows[j];
        double squares = inner_product(below, below, count), old = pivot_row[j];
        if (squares < DBL_MIN) continue;
        double pivot = -copysign(sqrt(old * old + squares), old), head = old - pivot;
        for (int k = j + 1; k < columns; k++) {
            double *restrict other = triangle->rows[k];
            double share = (head * pivot_row[k] + inner_product(below, other, count)) / (pivot * head);
            pivot_row[k] += share * head;
            for (int i = 0; i < count; i++) other[i] += share * below[i];
        }
        pivot_row[j] = pivot;
    }
}

void fold_rows(Triangle *triangle) {
    reflect(triangle);
    zero_doubles(triangle->rows[0], triangle->columns * WAITING_ROWS);
    triangle->waiting = 0;
}

void solve_triangle(Triangle *triangle, double *z) {
    fold_rows(triangle);
    for (int last = triangle->columns - 1, j = last - 1; j >= 0; j--) {
        const double *row = triangle->factor + j * triangle->columns;
        double sum = row[last];
        for (int k = j + 1; k < last; k++) sum += row[k] * z[k];
        z[j] = row[j] ? -sum / row[j] : 0;
    }
}
