#include "model/grouped_hessian.h"

#include <limits.h>

INLINE int size_of(const GroupedHessian *g, int group) {
    return g->group_start[group + 1] - g->group_start[group];
}

/* The number of the gradient of row r of the source. A symbol's is its own number. */
INLINE int gradient_of_row(const Oracle *oracle, int r) {
    return r < oracle->rows ? oracle->source.symbols + r : oracle->variables + r - oracle->rows;
}

/* The nodes' rows in their order, and then the others. */
INLINE int forwards(const Oracle *oracle, int turn) {
    return turn < oracle->nodes ? oracle->rows + turn : turn - oracle->nodes;
}

typedef struct {
    GroupedHessian *grouped;
    Arena *scratch;
    int count, room;
} PieceList;

static bool append_piece(PieceList *list, int group) {
    GroupedHessian *g = list->grouped;
    if (g->gradient_entries > INT_MAX / 8) return false;
    if (list->count == list->room) {
        Piece *wider = NEW(list->scratch, Piece, list->room *= 2);
        if (!wider) return false;
        g->piece = memcpy(wider, g->piece, (size_t)list->count * sizeof(Piece));
    }
    g->piece[list->count++] = (Piece){group, g->gradient_entries};
    g->gradient_entries += size_of(g, group);
    return true;
}

static bool find_pieces(GroupedHessian *g, const bool *is_left_out, Arena *scratch) {
    const Oracle *oracle = g->oracle;
    const JacobianPattern *partials = &oracle->partials;
    PieceList list = {g, scratch, .room = oracle->variables + partials->start[oracle->source.rows] + 1};
    int *start = g->piece_start = NEW(&g->arena, int, oracle->source.symbols + oracle->rows + 1);
    int *latest_row = NEW(scratch, int, g->groups);
    g->piece = NEW(scratch, Piece, list.room);
    if (scratch->failed || !start) return false;
    for (int j = 0; j < oracle->variables; start[++j] = list.count)
        if (g->motion[j].count && !append_piece(&list, g->motion[j].group)) return false;
    for (int turn = 0; turn < oracle->source.rows; start[oracle->variables + ++turn] = list.count) {
        int r = forwards(oracle, turn);
        if (r == 0 || is_left_out[r]) continue;
        for (int entry = partials->start[r]; entry < partials->start[r + 1]; entry++)
            for (int p = start[partials->column[entry]]; p < start[partials->column[entry] + 1]; p++) {
                int group = g->piece[p].group;
                if (latest_row[group] != r && !append_piece(&list, group)) return false;
                latest_row[group] = r;
            }
    }
    return (g->piece = copy_into(&g->arena, g->piece, (size_t)list.count, sizeof(Piece))) != NULL;
}

/* The pairs of groups that outer products reach, off the diagonal. Without arrays it counts at least as many.
 */
typedef struct {
    double count;
    int *row, *column;
} SlotList;

static void list_outer_product(const GroupedHessian *g, int a, int b, SlotList *list) {
    const int *start = g->piece_start;
    if (!list->row) {
        double left = start[a + 1] - start[a];
        list->count += a == b ? left * (left - 1) / 2 : left * (start[b + 1] - start[b]);
        return;
    }
    int count = (int)list->count;
    for (int p = start[a]; p < start[a + 1]; p++)
        for (int q = a == b ? p + 1 : start[b]; q < start[b + 1]; q++) {
            int left = g->piece[p].group, right = g->piece[q].group;
            if (left == right) continue;
            list->row[count] = left > right ? left : right;
            list->column[count++] = left > right ? right : left;
        }
    list->count = count;
}

/* In the order in which they are filled, so that the Gauss-Newton matrix takes the first ones. */
static void list_slots(const GroupedHessian *g, SlotList *list) {
    const Oracle *oracle = g->oracle;
    for (int r = 1; r < oracle->rows; r++)
        list_outer_product(g, gradient_of_row(oracle, r), gradient_of_row(oracle, r), list);
    for (int k = 0; k < oracle->pairs; k++) list_outer_product(g, oracle->pair[k].a, oracle->pair[k].b, list);
    for (int r = oracle->rows; r < oracle->source.rows; r++)
        if (is_curved_node(oracle, r))
            list_outer_product(g, gradient_of_row(oracle, r), gradient_of_row(oracle, r), list);
}

static bool append_block(GroupedHessian *g, int row, int column) {
    int64_t end = g->block_start[g->blocks] + (int64_t)size_of(g, row) * size_of(g, column);
    g->row[g->blocks] = row, g->column[g->blocks] = column;
    g->block_start[++g->blocks] = (int)end;
    return end < INT_MAX;
}

static bool lay_out_blocks(GroupedHessian *g, double most_slots, Arena *scratch) {
    SlotList counted = {0};
    list_slots(g, &counted);
    bool has_slots = counted.count <= smaller(most_slots, INT_MAX / 8);
    int room = has_slots ? (int)counted.count : 0;
    SlotList list = {.row = NEW(scratch, int, room), .column = NEW(scratch, int, room)};
    int *start = NEW(scratch, int, g->groups + 1), *members = NEW(scratch, int, room);
    int *block_of_row = NEW(scratch, int, g->groups);
    g->row = NEW(&g->arena, int, g->groups + room), g->column = NEW(&g->arena, int, g->groups + room);
    g->block_start = NEW(&g->arena, int, g->groups + room + 1);
    g->slot = has_slots ? NEW(&g->arena, int, room) : NULL;
    if (scratch->failed || g->arena.failed) return false;
    for (int group = 0; group < g->groups; group++)
        if (!append_block(g, group, group)) return false;
    if (!has_slots) return true;
    list_slots(g, &list);
    group_by_key((int)list.count, list.column, g->groups, start, members);
    for (int column = 0; column < g->groups; column++)
        for (int first_block = g->blocks, m = start[column]; m < start[column + 1]; m++) {
            int row = list.row[members[m]];
            if (block_of_row[row] < first_block) {
                block_of_row[row] = g->blocks;
                if (!append_block(g, row, column)) return false;
            }
            g->slot[members[m]] = g->block_start[block_of_row[row]];
        }
    return true;
}

bool grouped_hessian_prepare(GroupedHessian *grouped, const bool *is_left_out, double most_slots) {
    Arena scratch = {0};
    bool ok = find_pieces(grouped, is_left_out, &scratch) && lay_out_blocks(grouped, most_slots, &scratch);
    arena_free(&scratch);
    return ok;
}

typedef struct {
    const GroupedHessian *grouped;
    const Evaluation *derivatives;
    const double *basis;
    double *gradients, *matrix;
    int *origin;     /* where the gradient in hand would have coordinate 0, for each of its groups */
    const int *slot; /* the next one, or NULL where only the diagonal is filled */
} Filling;

INLINE void add_motion(const Filling *f, Motion motion, double weight, double *origin) {
    if (motion.count == 1)
        origin[motion.first] += weight * f->basis[motion.at];
    else
        for (int i = 0; i < motion.count; i++) origin[motion.first + i] += weight * f->basis[motion.at + i];
}

INLINE double slope_of(const Filling *f, int symbol) {
    int d = symbol - f->grouped->oracle->variables;
    return d < 0 ? 1 : f->derivatives->slopes[d].first;
}

INLINE void chain_row(const Filling *f, int r) {
    const GroupedHessian *g = f->grouped;
    const Oracle *oracle = g->oracle;
    const int *start = g->piece_start + gradient_of_row(oracle, r);
    if (start[0] == start[1]) return;
    for (int p = start[0]; p < start[1]; p++)
        f->origin[g->piece[p].group] = g->piece[p].at - g->group_start[g->piece[p].group];
    for (int entry = oracle->partials.start[r]; entry < oracle->partials.start[r + 1]; entry++) {
        int symbol = oracle->partials.column[entry];
        double weight = f->derivatives->partials[entry] * slope_of(f, symbol);
        if (symbol < oracle->variables) {
            Motion motion = g->motion[symbol];
            if (motion.count) add_motion(f, motion, weight, f->gradients + f->origin[motion.group]);
            continue;
        }
        for (int p = g->piece_start[symbol]; p < g->piece_start[symbol + 1]; p++) {
            Piece piece = g->piece[p];
            double *target = f->gradients + (f->origin[piece.group] + g->group_start[piece.group]);
            for (int i = 0; i < size_of(g, piece.group); i++)
                target[i] += weight * f->gradients[piece.at + i];
        }
    }
}

INLINE void add_outer(double *restrict block, double weight, const double *left, int rows,
                      const double *right, int columns) {
    for (int i = 0; i < rows; i++)
        for (int k = 0; k < columns; k++) block[i * columns + k] += weight * left[i] * right[k];
}

INLINE void add_pieces(const Filling *f, int at, double weight, Piece left, Piece right) {
    int rows = size_of(f->grouped, left.group), columns = size_of(f->grouped, right.group);
    const double *a = f->gradients + left.at, *b = f->gradients + right.at;
/* A row of a length that the compiler knows takes a few vector instructions and no loop. */
#define WITH_COLUMNS(count)                                                                                  \
    case count:                                                                                              \
        return add_outer(f->matrix + at, weight, a, rows, b, count);
    switch (columns) {
        WITH_COLUMNS(1)
        WITH_COLUMNS(2)
        WITH_COLUMNS(3) WITH_COLUMNS(4) WITH_COLUMNS(5) WITH_COLUMNS(6) WITH_COLUMNS(7) WITH_COLUMNS(8)
    }
    add_outer(f->matrix + at, weight, a, rows, b, columns);
}

/* Adds weight * a b', and with two different gradients its mirror image too. */
INLINE void add_outer_product(Filling *f, int a, int b, double weight) {
    const GroupedHessian *g = f->grouped;
    const int *start = g->piece_start;
    for (int p = start[a]; p < start[a + 1]; p++) {
        int end = a == b && !f->slot ? p + 1 : start[b + 1];
        for (int q = a == b ? p : start[b]; q < end; q++) {
            Piece left = g->piece[p], right = g->piece[q];
            if (left.group == right.group && p != q)
                add_pieces(f, g->block_start[left.group], weight, right, left);
            if (left.group != right.group && !f->slot) continue;
            int at = left.group == right.group ? g->block_start[left.group] : *f->slot++;
            bool is_upright = left.group >= right.group;
            add_pieces(f, at, weight, is_upright ? left : right, is_upright ? right : left);
        }
    }
}

VECTORIZED static void fill(Filling *f, Hessian hessian) {
    const GroupedHessian *g = f->grouped;
    const Oracle *oracle = g->oracle;
    for (int j = 0; j < oracle->variables; j++) {
        Motion motion = g->motion[j];
        if (!motion.count) continue;
        motion.first -= g->group_start[motion.group];
        add_motion(f, motion, 1, f->gradients + g->piece[g->piece_start[j]].at);
    }
    for (int turn = 0; turn < oracle->source.rows; turn++) chain_row(f, forwards(oracle, turn));
    for (int r = 1; r < oracle->rows; r++)
        add_outer_product(f, gradient_of_row(oracle, r), gradient_of_row(oracle, r),
                          curvature_of(hessian, r));
    for (int k = 0, count = pairs_of(hessian); k < count; k++) {
        int a = oracle->pair[k].a, b = oracle->pair[k].b;
        add_outer_product(f, a, b, second_of(hessian, k) * slope_of(f, a) * slope_of(f, b));
    }
    for (int r = oracle->rows; hessian.is_exact && r < oracle->source.rows; r++)
        if (is_curved_node(oracle, r))
            add_outer_product(f, gradient_of_row(oracle, r), gradient_of_row(oracle, r),
                              curvature_of(hessian, r));
}

bool grouped_hessian_fill(const GroupedHessian *grouped, Hessian hessian, const double *basis,
                          bool is_diagonal, double *matrix) {
    Arena scratch = {0};
    Filling filling = {.grouped = grouped,
                       .derivatives = hessian.derivatives,
                       .basis = basis,
                       .gradients = NEW(&scratch, double, grouped->gradient_entries),
                       .matrix = matrix,
                       .origin = NEW(&scratch, int, grouped->groups),
                       .slot = is_diagonal ? NULL : grouped->slot};
    bool ok = !scratch.failed;
    zero_doubles(matrix, grouped->block_start[is_diagonal ? grouped->groups : grouped->blocks]);
    if (ok) fill(&filling, hessian);
    arena_free(&scratch);
    return ok;
}

bool grouped_hessian_times(const GroupedHessian *grouped, Hessian hessian, const double *basis,
                           const double *vector, double *product) {
    const Oracle *oracle = grouped->oracle;
    size_t symbols = (size_t)oracle->source.symbols;
    double *tangent = malloc((2 * symbols + (size_t)oracle->source.rows) * sizeof(double));
    if (!tangent) return false;
    double *by_symbol = tangent + symbols;
    for (int j = 0; j < oracle->variables; j++) {
        Motion motion = grouped->motion[j];
        double change = 0;
        for (int i = 0; i < motion.count; i++) change += basis[motion.at + i] * vector[motion.first + i];
        tangent[j] = change;
    }
    hessian_times(hessian, tangent, by_symbol, by_symbol + symbols);
    zero_doubles(product, grouped->group_start[grouped->groups]);
    for (int j = 0; j < oracle->variables; j++) {
        Motion motion = grouped->motion[j];
        for (int i = 0; i < motion.count; i++)
            product[motion.first + i] += basis[motion.at + i] * by_symbol[j];
    }
    free(tangent);
    return true;
}
