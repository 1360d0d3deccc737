#include "model/balance.h"

void balance_slopes(const Balance *b) {
    const Polynomials *p = &b->rows;
    for (int r = 0; r < p->rows; r++) {
        double total = b->limit_logs ? b->limit_logs[r] : 0, weight = b->limit_weight[r];
        for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
            double size = b->term_logs ? b->term_logs[t] : 0;
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                size += (double)p->power[f] * b->sizes[p->symbol[f]];
            b->misfit[t] = size;
            total += b->weight[t] * size, weight += b->weight[t];
        }
        b->mean[r] = weight > 0 ? total / weight : 0;
        for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
            double pull = b->weight[t] * (b->misfit[t] -= b->mean[r]);
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                b->gradient[p->symbol[f]] += (double)p->power[f] * pull;
        }
    }
}
