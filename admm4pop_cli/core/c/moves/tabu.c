#include "moves/tabu.h"

#include "polynomials/jacobian.h"

static const double ROUNDING = 1e-10;       /* smaller differences are what the running sums have lost */
static const double HOPELESS_EXPONENT = 10; /* annealing draws no lot for a step this unlikely */
/* Units of work, fitted to timings. */
static const double WORK_PER_PASS = 50, WORK_PER_FACTOR = 8, WORK_PER_ENTRY = 5, WORK_PER_VARIABLE = 4,
                    WORK_PER_TRIAL = 6;

enum { DOWN, UP };

typedef struct {
    int variable, way; /* the variable is -1 where there is no step */
    double cost;
} Step;

typedef struct {
    TabuRun *run;
    const Polynomials *rows;
    JacobianPattern jacobian;
    Uses uses;
    double *x, *value, *weight;
    double (*change)[2];  /* per Jacobian entry: what a step down or up adds to its row */
    double (*score)[2];   /* per variable: what the step costs, violations included */
    int (*tabu_until)[2]; /* per variable */
} Walk;

INLINE double charge(const TabuRun *run, int r, double value) {
    double miss = larger(run->row_lower[r] - value, value - run->row_upper[r]);
    return miss > ROUNDING * (1 + fabs(value)) ? miss + run->options.flat_charge : 0;
}

INLINE bool has_room(const Walk *w, int j, int way) {
    return way == UP ? w->x[j] < w->run->upper[j] : w->x[j] > w->run->lower[j];
}

/* Adds `sign` times term t of row r to that row's value and changes. */
static void account(Walk *w, int r, int t, double sign) {
    const Polynomials *p = w->rows;
    int64_t first = p->term_start[t], last = p->term_start[t + 1];
    double whole = sign * p->coefficient[t];
    for (int64_t f = first; f < last; f++) {
        double others = sign * p->coefficient[t], x = w->x[p->symbol[f]], own = whole_power(x, p->power[f]);
        for (int64_t g = first; g < last && others != 0; g++)
            if (g != f) others *= whole_power(w->x[p->symbol[g]], p->power[g]);
        whole *= own;
        if (others == 0) continue;
        double *change = w->change[w->jacobian.factor_entry[f]];
        change[DOWN] += others * (whole_power(x - 1, p->power[f]) - own);
        change[UP] += others * (whole_power(x + 1, p->power[f]) - own);
    }
    w->value[r] += whole;
    w->run->work += WORK_PER_FACTOR * (double)(last - first);
}

static void place_at(Walk *w, const double *point) {
    const Polynomials *p = w->rows;
    copy_doubles(w->x, point, p->symbols);
    zero_doubles(w->value, p->rows);
    memset(w->change, 0, (size_t)w->jacobian.start[p->rows] * sizeof *w->change);
    for (int r = 0; r < p->rows; r++)
        for (int t = (int)p->row_start[r]; t < p->row_start[r + 1]; t++) account(w, r, t, 1);
}

static void move(Walk *w, int j, int way) {
    const Uses *uses = &w->uses;
    for (int c = uses->start[j]; c < uses->start[j + 1]; c++) account(w, uses->row[c], uses->term[c], -1);
    w->x[j] += way == UP ? 1 : -1;
    for (int c = uses->start[j]; c < uses->start[j + 1]; c++) account(w, uses->row[c], uses->term[c], 1);
}

/* Returns whether the point is feasible. */
static bool score_steps(Walk *w) {
    const int *start = w->jacobian.start, *column = w->jacobian.column;
    int rows = w->rows->rows, variables = w->rows->symbols;
    bool feasible = true;
    memset(w->score, 0, (size_t)variables * sizeof *w->score);
    for (int e = 0; e < start[1]; e++) memcpy(w->score[column[e]], w->change[e], sizeof *w->score);
    for (int r = 1; r < rows; r++) {
        double value = w->value[r], now = charge(w->run, r, value);
        feasible &= now == 0;
        for (int e = start[r]; e < start[r + 1]; e++)
            for (int way = DOWN; way <= UP; way++)
                w->score[column[e]][way] +=
                    w->weight[r] * (charge(w->run, r, value + w->change[e][way]) - now);
    }
    w->run->work += WORK_PER_PASS + WORK_PER_ENTRY * (start[rows] - start[1]) + WORK_PER_VARIABLE * variables;
    return feasible;
}

/* The cheapest allowed step, with ties drawn by lot. A cost below `aspiration` overrides the tabu. */
static Step choose(Walk *w, int now, double aspiration) {
    Step chosen = {.variable = -1, .cost = INFINITY};
    int ties = 0;
    for (int j = 0; j < w->rows->symbols; j++)
        for (int way = DOWN; way <= UP; way++) {
            double score = w->score[j][way];
            if (!(has_room(w, j, way) & (score <= chosen.cost + ROUNDING))) continue;
            if (w->tabu_until[j][way] > now && score >= aspiration) continue;
            ties = score < chosen.cost - ROUNDING ? 1 : ties + 1;
            if (random_unit(&w->run->seed) * ties < 1) chosen = (Step){j, way, score};
        }
    return chosen;
}

/* At a local minimum, violated rows get dearer; if there is none, all get cheaper. So the walk keeps
   crossing the edge of the feasible set. */
static void reweigh(Walk *w, bool feasible) {
    const TabuOptions *options = &w->run->options;
    for (int r = 1; r < w->rows->rows; r++)
        if (feasible)
            w->weight[r] = larger(w->weight[r] * options->weight_decay, options->least_weight);
        else if (charge(w->run, r, w->value[r]) > 0)
            w->weight[r] = smaller(w->weight[r] * options->weight_growth + options->weight_increment,
                                   options->most_weight);
}

/* Without rows, a step's cost is at hand, so annealing can try far more of them than the tabu search. */
static void anneal(Walk *w, Poll *poll) {
    TabuRun *run = w->run;
    const TabuOptions *options = &run->options;
    int count = w->jacobian.start[1];
    double budget = smaller(options->annealing_share * run->most_work,
                            options->annealing_work_per_step * run->patience * count);
    double typical_cost = 0;
    for (int e = 0; e < count; e++)
        typical_cost += smaller(fabs(w->change[e][DOWN]), fabs(w->change[e][UP])) / count;
    double range = options->most_first_temperature - options->least_first_temperature;
    double first_temperature =
        typical_cost * (options->least_first_temperature + range * random_unit(&run->seed));
    while (run->work < budget && !poll_stop(poll)) {
        double temperature = first_temperature * (1 - options->cooling * run->work / budget);
        for (int e = 0; e < count; e++) {
            int j = w->jacobian.column[e];
            bool goes_up = !has_room(w, j, DOWN) || (has_room(w, j, UP) && random_unit(&run->seed) < 0.5);
            int way = goes_up ? UP : DOWN;
            double cost = w->change[e][way];
            if (!has_room(w, j, way) || cost > HOPELESS_EXPONENT * temperature) continue;
            if (cost <= 0 || random_unit(&run->seed) < exp(-cost / temperature)) move(w, j, way);
        }
        run->work += WORK_PER_PASS + WORK_PER_TRIAL * count;
    }
}

/* No one tenure suits all problems, so each walk draws its own. */
static double draw_tenure(Walk *w) {
    const TabuOptions *options = &w->run->options;
    bool has_rows = w->rows->rows > 1;
    double share = has_rows ? options->tenure_share : options->tenure_share_without_rows;
    double least = has_rows ? options->least_tenure : options->least_tenure_without_rows;
    return least + share * random_unit(&w->run->seed) * w->rows->symbols;
}

/* Leaves the best feasible point in the run. False if there was none. */
static bool walk(Walk *w, Poll *poll) {
    TabuRun *run = w->run;
    double best = INFINITY, tenure = draw_tenure(w);
    for (int r = 0; r < w->rows->rows; r++) w->weight[r] = 1;
    for (int now = 1, last_gain = 0; now - last_gain <= run->patience; now++) {
        bool feasible = score_steps(w);
        if (feasible && w->value[0] < best - ROUNDING) {
            best = w->value[0];
            last_gain = now;
            copy_doubles(run->point, w->x, w->rows->symbols);
        }
        if (run->work >= run->most_work || poll_sometimes(poll, now)) break;
        /* With rows, a score mixes in their weights and cannot be compared with the best objective. */
        double aspiration = w->rows->rows == 1 ? best - w->value[0] - ROUNDING : -INFINITY;
        Step step = choose(w, now, aspiration);
        if (step.cost >= 0) reweigh(w, feasible);
        if (step.variable < 0) continue;
        move(w, step.variable, step.way);
        int way_back = step.way == UP ? DOWN : UP, next_step = now + 1;
        w->tabu_until[step.variable][way_back] = next_step + 1 + (int)(tenure * random_unit(&run->seed));
    }
    return best < INFINITY;
}

/* The best point can have a better neighbour that was tabu, or that the walk had no time to reach. This
   takes such steps while the work lasts, and returns whether none is left. */
static bool descend(Walk *w, Poll *poll) {
    TabuRun *run = w->run;
    place_at(w, run->point);
    for (int r = 1; r < w->rows->rows; r++) w->weight[r] = DBL_MAX;
    double most_work = (1 + run->options.descent_share) * run->most_work;
    while (true) {
        score_steps(w);
        Step step = choose(w, INT32_MAX, INFINITY);
        if (!(step.cost < -ROUNDING)) return true;
        if (run->work >= most_work || poll_stop(poll)) return false;
        move(w, step.variable, step.way);
        run->point[step.variable] = w->x[step.variable];
    }
}

bool tabu_search(TabuRun *run, Poll *poll) {
    const Polynomials *p = &run->rows;
    Arena arena = {0};
    Walk w = {.run = run,
              .rows = p,
              .uses = find_uses(p, &arena),
              .x = NEW(&arena, double, p->symbols),
              .value = NEW(&arena, double, p->rows),
              .weight = NEW(&arena, double, p->rows),
              .tabu_until = arena_allocate(&arena, (size_t)p->symbols, sizeof *w.tabu_until),
              .change = arena_allocate(&arena, (size_t)p->factors, sizeof *w.change),
              .score = arena_allocate(&arena, (size_t)p->symbols, sizeof *w.score)};
    bool ok = find_jacobian_pattern(&w.jacobian, p, &arena);
    if (ok) {
        place_at(&w, run->point);
        if (p->rows == 1) anneal(&w, poll);
        if (walk(&w, poll))
            run->is_local_minimum = descend(&w, poll);
        else
            copy_doubles(run->point, w.x, p->symbols);
    }
    arena_free(&arena);
    return ok;
}
