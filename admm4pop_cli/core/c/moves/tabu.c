#include "moves/tabu.h"

#include "moves/move_table.h"

static const double HOPELESS_EXPONENT = 10; /* annealing draws no lot for a move this unlikely */
/* The running sums are made afresh after so many moves, or once the weights span this factor more. */
enum { MOVES_BETWEEN_REFRESHES = 2000 };
static const double MOST_OBJECTIVE_WEIGHT = 1e3;
/* These units of work are fitted to timings. */
static const double WORK_PER_PASS = 30, WORK_PER_CHOICE = 3, WORK_PER_TRIAL = 7;

typedef struct {
    int variable, way; /* the variable is -1 where there is no move */
    double score;
    int row; /* in an exchange, the row in which a second move makes up for this one; else 0 */
} Move;

static const Move NO_MOVE = {.variable = -1, .score = INFINITY};

typedef struct {
    TabuRun *run;
    MoveTable table;
    double objective_weight; /* it grows in place of a decay of all the rows' weights */
    int (*tabu_until)[2];    /* per variable and way: when the move is allowed again */
    int *counting_row, counting_rows;
    int now;
} Walk;

INLINE double score_of(const Walk *w, int j, int way) {
    return w->objective_weight * w->table.cost[j][way] + w->table.penalty[j][way];
}

/* Lists the equalities whose terms are all linear with one coefficient, as in an assignment or a
   cardinality. No single move keeps them, and a move down with a move up does. */
static void list_counting_rows(Walk *w) {
    const Polynomials *p = &w->run->rows;
    for (int r = 1; r < p->rows; r++) {
        int64_t first = p->row_start[r], end = p->row_start[r + 1];
        bool counts = end - first > 1 && w->run->row_lower[r] == w->run->row_upper[r];
        for (int64_t t = first; counts && t < end; t++)
            counts = p->term_start[t + 1] - p->term_start[t] == 1 && p->power[p->term_start[t]] == 1 &&
                     p->coefficient[t] == p->coefficient[first];
        if (counts) w->counting_row[w->counting_rows++] = r;
    }
}

/* Ties are drawn by lot. */
INLINE void consider(Walk *w, Move move, Move *best, int *ties) {
    double rounding = MOVE_ROUNDING * w->objective_weight;
    if (!(move.score <= best->score + rounding)) return;
    *ties = move.score < best->score - rounding ? 1 : *ties + 1;
    if (*ties == 1 || random_unit(&w->run->seed) * *ties < 1) *best = move;
}

static Move best_in_row(Walk *w, int r, int way) {
    const JacobianPattern *jacobian = &w->table.jacobian;
    Move best = NO_MOVE;
    for (int e = jacobian->start[r], ties = 0; e < jacobian->start[r + 1]; e++) {
        int j = jacobian->column[e];
        if (has_room(&w->table, j, way) && w->tabu_until[j][way] <= w->now)
            consider(w, (Move){j, way, score_of(w, j, way), r}, &best, &ties);
    }
    w->table.work += WORK_PER_CHOICE * (jacobian->start[r + 1] - jacobian->start[r]);
    return best;
}

/* Returns the first half of the row's best exchange. Its score leaves out what the two moves do to each
   other elsewhere. */
static Move best_exchange(Walk *w, int r) {
    const MoveTable *s = &w->table;
    if (row_charge(s, r, s->value[r]) > 0) return NO_MOVE;
    Move down = best_in_row(w, r, DOWN), up = best_in_row(w, r, UP);
    double own_penalty = s->weight[r] * row_charge(s, r, s->value[r] + s->change[s->jacobian.start[r]][UP]);
    down.score += up.score - 2 * own_penalty;
    return up.variable < 0 || up.variable == down.variable ? NO_MOVE : down;
}

/* Returns the cheapest allowed move. A score below `aspiration` overrides the tabu. */
static Move choose(Walk *w, double aspiration, bool may_exchange) {
    Move best = NO_MOVE;
    int ties = 0, size = w->run->rows.symbols;
    for (int j = 0; j < size; j++)
        for (int way = DOWN; way <= UP; way++) {
            double score = score_of(w, j, way);
            if (!(has_room(&w->table, j, way) & (score <= best.score + MOVE_ROUNDING * w->objective_weight)))
                continue;
            if (w->tabu_until[j][way] <= w->now || score < aspiration)
                consider(w, (Move){j, way, score, 0}, &best, &ties);
        }
    for (int k = 0; may_exchange && k < w->counting_rows; k++) {
        Move exchange = best_exchange(w, w->counting_row[k]);
        if (exchange.variable >= 0) consider(w, exchange, &best, &ties);
    }
    w->table.work += WORK_PER_PASS + WORK_PER_CHOICE * size;
    return best;
}

static void take(Walk *w, Move move, double tenure) {
    table_move(&w->table, move.variable, move.way);
    w->tabu_until[move.variable][opposite(move.way)] =
        w->now + 2 + (int)(tenure * random_unit(&w->run->seed));
    if (move.row == 0 || move.way == UP) return;
    Move up = best_in_row(w, move.row, UP);
    if (up.variable >= 0) take(w, up, tenure);
}

static void refresh(Walk *w) {
    const TabuOptions *options = &w->run->options;
    MoveTable *s = &w->table;
    for (int r = 1; r < s->rows->rows; r++)
        s->weight[r] = larger(s->weight[r] / w->objective_weight, options->least_weight);
    w->objective_weight = 1;
    table_place(s, s->x);
}

/* At a local minimum, violated rows get dearer; if there is none, all get cheaper. So the walk keeps
   crossing the edge of the feasible set. */
static void reweigh(Walk *w) {
    const TabuOptions *options = &w->run->options;
    MoveTable *s = &w->table;
    if (!s->violated_count && s->rows->rows > 1) w->objective_weight /= options->weight_decay;
    for (int k = 0; k < s->violated_count; k++) {
        double weight = s->weight[s->violated[k]] / w->objective_weight;
        weight = smaller(weight * options->weight_growth + options->weight_increment, options->most_weight);
        table_reweigh(s, s->violated[k], weight * w->objective_weight);
    }
}

/* Without rows, annealing can try far more moves than the tabu search. */
static void anneal(Walk *w, Poll *poll) {
    TabuRun *run = w->run;
    MoveTable *s = &w->table;
    const TabuOptions *options = &run->options;
    int count = run->rows.symbols;
    double budget = smaller(options->annealing_share * run->most_work,
                            options->annealing_work_per_step * run->patience * count);
    double typical_cost = 0;
    for (int j = 0; j < count; j++)
        typical_cost += smaller(fabs(s->cost[j][DOWN]), fabs(s->cost[j][UP])) / count;
    double range = options->most_first_temperature - options->least_first_temperature;
    double first_temperature =
        typical_cost * (options->least_first_temperature + range * random_unit(&run->seed));
    while (s->work < budget && !poll_stop(poll)) {
        double temperature = first_temperature * (1 - options->cooling * s->work / budget);
        for (int j = 0; j < count; j++) {
            bool goes_up = !has_room(s, j, DOWN) || (has_room(s, j, UP) && random_unit(&run->seed) < 0.5);
            int way = goes_up ? UP : DOWN;
            double cost = s->cost[j][way];
            if (!has_room(s, j, way) || cost > HOPELESS_EXPONENT * temperature) continue;
            if (cost <= 0 || random_unit(&run->seed) < exp(-cost / temperature)) table_move(s, j, way);
        }
        s->work += WORK_PER_PASS + WORK_PER_TRIAL * count;
    }
}

/* No one tenure suits all problems, so each walk draws its own. With rows it is mostly a short one. */
static double draw_tenure(Walk *w) {
    const TabuOptions *options = &w->run->options;
    bool has_rows = w->run->rows.rows > 1;
    double share = has_rows ? options->tenure_share : options->tenure_share_without_rows;
    double least = has_rows ? options->least_tenure : options->least_tenure_without_rows;
    double range = share * w->run->rows.symbols, lot = random_unit(&w->run->seed);
    return has_rows ? least * pow(1 + range / least, lot) : least + range * lot;
}

/* Leaves the best feasible point in the run, and returns whether there was one. */
static bool walk(Walk *w, Poll *poll) {
    TabuRun *run = w->run;
    MoveTable *s = &w->table;
    double best = INFINITY, tenure = draw_tenure(w);
    for (int last_gain = 0; ++w->now - last_gain <= run->patience;) {
        if (w->now % MOVES_BETWEEN_REFRESHES == 0 || w->objective_weight > MOST_OBJECTIVE_WEIGHT) refresh(w);
        if (!s->violated_count && s->value[0] < best - MOVE_ROUNDING) {
            best = s->value[0];
            last_gain = w->now;
            copy_doubles(run->point, s->x, run->rows.symbols);
        }
        if (s->work >= run->most_work || poll_sometimes(poll, w->now)) break;
        /* With rows, a score mixes in their weights and cannot be compared with the best objective. */
        Move move = choose(w, run->rows.rows == 1 ? best - s->value[0] - MOVE_ROUNDING : -INFINITY, true);
        if (move.score >= 0) reweigh(w);
        if (move.variable >= 0) take(w, move, tenure);
    }
    return best < INFINITY;
}

/* The best point can have a better neighbour that was tabu, or that the walk had no time to reach. This
   takes such moves while the work lasts, and returns whether none is left. */
static bool descend(Walk *w, Poll *poll) {
    TabuRun *run = w->run;
    MoveTable *s = &w->table;
    double most_work = (1 + run->options.descent_share) * run->most_work;
    w->objective_weight = 1;
    for (int r = 1; r < run->rows.rows; r++) s->weight[r] = DBL_MAX;
    table_place(s, run->point);
    while (true) {
        Move move = choose(w, INFINITY, false);
        if (!(move.score < -MOVE_ROUNDING)) return true;
        if (s->work >= most_work || poll_stop(poll)) return false;
        run->point[move.variable] += move.way == UP ? 1 : -1;
        table_place(s, run->point); /* infinite penalties cannot be taken back */
    }
}

bool tabu_search(TabuRun *run, Poll *poll) {
    const Polynomials *p = &run->rows;
    Arena arena = {0};
    Walk w = {.run = run,
              .table = {p, run->lower, run->upper, run->row_lower, run->row_upper,
                        .flat_charge = run->options.flat_charge},
              .objective_weight = 1,
              .counting_row = NEW(&arena, int, p->rows),
              .tabu_until = arena_allocate(&arena, (size_t)p->symbols, sizeof *w.tabu_until)};
    bool ok = table_allocate(&w.table, &arena);
    if (ok) {
        list_counting_rows(&w);
        table_place(&w.table, run->point);
        if (p->rows == 1) anneal(&w, poll);
        if (walk(&w, poll))
            run->is_local_minimum = descend(&w, poll);
        else
            copy_doubles(run->point, w.table.x, p->symbols);
    }
    run->work = w.table.work;
    arena_free(&arena);
    return ok;
}
