#include "blocks/blocks.h"

#include "support/team.h"

static const double LEAST_NEW_SHARE = 1e-6; /* of a row's gradient, beside the earlier rows' */
/* Off a block, rows that repeat each other on it differ by about the miss. So the first steps ask that much
   more of a row. Later ones do not, since a row may be weak and yet needed. */
static const double NEW_SHARE_PER_MISS = 3, MOST_NEW_SHARE = 0.3;
enum { DEMANDING_STEPS = 8 };
static const double LONGEST_STEP = 1; /* or the block's length; Newton's leaps from near a centre */
enum { BLOCKS_PER_TASK = 32 * LANES };

#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < LANES; l++)
typedef double Lanes[LANES];
typedef Lanes Vector[MOST_BLOCK_VARIABLES];

/* The gradient of row i is `scale` times the sum of overlap[i][j] * normal[j] over j < i, and of
   normal[i] / inverse[i]. A row that is passed over has zeros for both of its own. */
typedef struct {
    int first, count, variables, rows;
    Vector normal[MOST_BLOCK_ROWS];
    Lanes overlap[MOST_BLOCK_ROWS][MOST_BLOCK_ROWS], inverse[MOST_BLOCK_ROWS], scale;
} Batch;

typedef struct {
    const Blocks *blocks;
    const BlockNumbers *numbers;
    Evaluation evaluation;
    double *x, *sums, *largest;
    Tangents *tangents; /* NULL while projecting */
    double *miss, tolerance;
    bool is_demanding;
} Work;

INLINE int variable_at(const Blocks *blocks, int block, int place) {
    return blocks->variable[blocks->variable_start[block] + place];
}

INLINE int tangents_of(const Work *work, int block) {
    if (!work->tangents) return 0;
    const int64_t *start = work->tangents->basis_start + variable_at(work->blocks, block, 0);
    return (int)(start[1] - start[0]);
}

INLINE void dot(Lanes sum, Vector a, Vector b, int length) {
    Lanes total = {0};
    for (int k = 0; k < length; k++) EACH_LANE total[l] += a[k][l] * b[k][l];
    EACH_LANE sum[l] = total[l];
}

INLINE void subtract(Vector target, const Lanes factor, Vector source, int length) {
    for (int k = 0; k < length; k++) EACH_LANE target[k][l] -= factor[l] * source[k][l];
}

/* Leaves zeros unless its squared length is above `least`. */
INLINE void normalize(Vector vector, int length, const Lanes least, Lanes inverse) {
    Lanes square;
    dot(square, vector, vector, length);
    EACH_LANE inverse[l] = square[l] > least[l] ? 1 / sqrt(square[l]) : 0;
    for (int k = 0; k < length; k++) EACH_LANE vector[k][l] *= inverse[l];
}

INLINE void gather_gradients(const Work *work, Batch *batch) {
    const Blocks *blocks = work->blocks;
    const JacobianPattern *jacobian = &blocks->oracle->jacobian;
    for (int i = 0; i < batch->rows; i++)
        memset(batch->normal[i], 0, (size_t)batch->variables * sizeof(Lanes));
    EACH_LANE batch->scale[l] = DBL_MIN;
    for (int l = 0; l < batch->count; l++)
        for (int i = 0, r = blocks->row_start[batch->first + l]; i < batch->rows; i++, r++)
            for (int entry = jacobian->start[r]; entry < jacobian->start[r + 1]; entry++) {
                int place = blocks->place[jacobian->column[entry]];
                if (place >= 0) batch->normal[i][place][l] = work->evaluation.jacobian[entry];
            }
}

/* The gradients may be too small to be squared. */
INLINE void scale_gradients(Batch *batch) {
    Lanes inverse;
    for (int i = 0; i < batch->rows; i++)
        for (int k = 0; k < batch->variables; k++)
            EACH_LANE batch->scale[l] = larger(batch->scale[l], fabs(batch->normal[i][k][l]));
    EACH_LANE inverse[l] = 1 / batch->scale[l];
    for (int i = 0; i < batch->rows; i++)
        for (int k = 0; k < batch->variables; k++) EACH_LANE batch->normal[i][k][l] *= inverse[l];
}

INLINE void orthonormalize(const Work *work, Batch *batch) {
    Lanes share;
    for (int l = 0; l < LANES; l++) {
        double miss = work->is_demanding && l < batch->count ? work->miss[batch->first + l] : 0;
        share[l] = clamp(NEW_SHARE_PER_MISS * miss, LEAST_NEW_SHARE, MOST_NEW_SHARE);
    }
    for (int i = 0; i < batch->rows; i++) {
        Lanes least;
        dot(least, batch->normal[i], batch->normal[i], batch->variables);
        EACH_LANE least[l] *= share[l] * share[l];
        for (int j = 0; j < i; j++) {
            dot(batch->overlap[i][j], batch->normal[i], batch->normal[j], batch->variables);
            subtract(batch->normal[i], batch->overlap[i][j], batch->normal[j], batch->variables);
        }
        normalize(batch->normal[i], batch->variables, least, batch->inverse[i]);
    }
}

INLINE void step_towards_rows(const Work *work, Batch *batch) {
    const Blocks *blocks = work->blocks;
    Lanes along[MOST_BLOCK_ROWS], square;
    Vector step;
    memset(step, 0, (size_t)batch->variables * sizeof(Lanes));
    for (int i = 0; i < batch->rows; i++) {
        for (int l = 0; l < LANES; l++) {
            int r = blocks->row_start[batch->first + l * (l < batch->count)] + i;
            along[i][l] = work->sums[r] - work->numbers->target[r];
        }
        for (int j = 0; j < i; j++) EACH_LANE along[i][l] -= batch->overlap[i][j][l] * along[j][l];
        EACH_LANE along[i][l] *= batch->inverse[i][l];
        subtract(step, along[i], batch->normal[i], batch->variables);
    }
    dot(square, step, step, batch->variables);
    for (int l = 0; l < batch->count; l++) {
        const int *variable = blocks->variable + blocks->variable_start[batch->first + l];
        double reach = LONGEST_STEP * LONGEST_STEP, own = 0;
        for (int k = 0; k < batch->variables; k++) own += work->x[variable[k]] * work->x[variable[k]];
        double length = smaller(1 / batch->scale[l], sqrt(larger(reach, own) / square[l]));
        if (!(square[l] > 0 && square[l] < INFINITY)) continue;
        for (int k = 0; k < batch->variables; k++) work->x[variable[k]] += length * step[k][l];
    }
}

INLINE void fit_multipliers(const Work *work, Batch *batch) {
    const Blocks *blocks = work->blocks;
    Lanes multiplier[MOST_BLOCK_ROWS];
    Vector gradient;
    for (int k = 0; k < batch->variables; k++)
        for (int l = 0; l < LANES; l++)
            gradient[k][l] =
                l < batch->count ? work->tangents->gradient[variable_at(blocks, batch->first + l, k)] : 0;
    for (int l = 0; l < batch->count; l++) work->tangents->rank[batch->first + l] = 0;
    for (int i = batch->rows - 1; i >= 0; i--) {
        dot(multiplier[i], gradient, batch->normal[i], batch->variables);
        for (int j = i + 1; j < batch->rows; j++)
            EACH_LANE multiplier[i][l] -= batch->overlap[j][i][l] * multiplier[j][l];
        EACH_LANE multiplier[i][l] *= batch->inverse[i][l];
        for (int l = 0; l < batch->count; l++) {
            work->tangents->multipliers[blocks->row_start[batch->first + l] + i] =
                multiplier[i][l] / batch->scale[l];
            work->tangents->rank[batch->first + l] += batch->inverse[i][l] != 0;
        }
    }
}

INLINE double *basis_row(const Work *work, int block, int place) {
    return work->tangents->basis + work->tangents->basis_start[variable_at(work->blocks, block, place)];
}

INLINE void carry_basis(const Work *work, Batch *batch) {
    int length = batch->variables, count = tangents_of(work, batch->first);
    Vector tangent[MOST_BLOCK_VARIABLES];
    for (int t = 0; t < count; t++) {
        Lanes overlap, zero = {0};
        for (int k = 0; k < length; k++)
            for (int l = 0; l < LANES; l++)
                tangent[t][k][l] = l < batch->count ? basis_row(work, batch->first + l, k)[t] : 0;
        for (int j = 0; j < batch->rows + t; j++) {
            Lanes *other = j < batch->rows ? batch->normal[j] : tangent[j - batch->rows];
            dot(overlap, tangent[t], other, length);
            subtract(tangent[t], overlap, other, length);
        }
        normalize(tangent[t], length, zero, overlap);
        for (int k = 0; k < length; k++)
            for (int l = 0; l < batch->count; l++) basis_row(work, batch->first + l, k)[t] = tangent[t][k][l];
    }
}

INLINE bool has_shape_of(const Work *work, const Batch *batch, int block) {
    const Blocks *blocks = work->blocks;
    return blocks->variable_start[block + 1] - blocks->variable_start[block] == batch->variables &&
           blocks->row_start[block + 1] - blocks->row_start[block] == batch->rows &&
           tangents_of(work, block) == tangents_of(work, batch->first);
}

VECTORIZED static void do_blocks(void *context, int task, UNUSED int worker) {
    const Work *work = context;
    const Blocks *blocks = work->blocks;
    int end = (int)smaller((task + 1.0) * BLOCKS_PER_TASK, blocks->count);
    Batch batch;
    for (batch.first = task * BLOCKS_PER_TASK; batch.first < end; batch.first += batch.count) {
        batch.variables = blocks->variable_start[batch.first + 1] - blocks->variable_start[batch.first];
        batch.rows = blocks->row_start[batch.first + 1] - blocks->row_start[batch.first];
        int most = (int)smaller(LANES, end - batch.first);
        for (batch.count = 1; batch.count < most && has_shape_of(work, &batch, batch.first + batch.count);)
            batch.count++;
        if (!work->tangents && largest_magnitude(work->miss + batch.first, batch.count) <= work->tolerance)
            continue;
        gather_gradients(work, &batch);
        scale_gradients(&batch);
        orthonormalize(work, &batch);
        if (work->tangents) {
            fit_multipliers(work, &batch);
            carry_basis(work, &batch);
        } else
            step_towards_rows(work, &batch);
    }
}

static void do_all_blocks(Work *work) {
    oracle_jacobian(&work->evaluation, work->x, work->sums, work->largest);
    int tasks = (work->blocks->count + BLOCKS_PER_TASK - 1) / BLOCKS_PER_TASK;
    run_tasks(tasks, (int)smaller(work->numbers->threads, tasks / 2), do_blocks, work);
}

static Work new_work(const Blocks *blocks, const BlockNumbers *numbers, const double *point, Arena *arena) {
    const Oracle *oracle = blocks->oracle;
    Work work = {.blocks = blocks,
                 .numbers = numbers,
                 .evaluation = new_evaluation(oracle, numbers->coefficient, numbers->node_factor, arena),
                 .x = NEW(arena, double, oracle->source.symbols + 1),
                 .sums = NEW(arena, double, oracle->source.rows),
                 .largest = NEW(arena, double, oracle->source.rows)};
    if (arena->failed) return work;
    copy_doubles(work.x, point, oracle->variables);
    work.x[oracle->source.symbols] = 1;
    return work;
}

/* Returns the worst of all. */
static double measure_misses(const Work *work) {
    const Blocks *blocks = work->blocks;
    oracle_values(&work->evaluation, work->x, work->sums, work->largest);
    for (int b = 0; b < blocks->count; b++) {
        double miss = 0;
        for (int r = blocks->row_start[b]; r < blocks->row_start[b + 1]; r++) {
            double size = larger(work->numbers->unit[r], work->largest[r]);
            miss = worse(miss, fabs(work->sums[r] - work->numbers->target[r]) / size);
        }
        work->miss[b] = miss;
    }
    return largest_magnitude(work->miss, blocks->count);
}

int project_on_blocks(const Blocks *blocks, const BlockNumbers *numbers, double tolerance, int most_steps,
                      double *point, double *miss) {
    Arena arena = {0};
    Work work = new_work(blocks, numbers, point, &arena);
    work.miss = miss, work.tolerance = tolerance;
    int steps = -1;
    if (!arena.failed) {
        for (steps = 0; measure_misses(&work) > tolerance && steps < most_steps; steps++) {
            work.is_demanding = steps < DEMANDING_STEPS;
            do_all_blocks(&work);
        }
        copy_doubles(point, work.x, blocks->oracle->variables);
    }
    arena_free(&arena);
    return steps;
}

bool find_tangents(const Blocks *blocks, const BlockNumbers *numbers, const double *point,
                   Tangents *tangents) {
    Arena arena = {0};
    Work work = new_work(blocks, numbers, point, &arena);
    work.tangents = tangents;
    bool ok = !arena.failed;
    if (ok) {
        oracle_values(&work.evaluation, work.x, work.sums, work.largest);
        do_all_blocks(&work);
    }
    arena_free(&arena);
    return ok;
}
