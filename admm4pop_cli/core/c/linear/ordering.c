#include "linear/ordering.h"

/* An eliminated node becomes an element: the clique of its neighbours, stored once. A live node lists
   its elements and then its other neighbours, in the room that its original neighbours took. */
typedef struct {
    int *list, elements, length;
    int weight;                       /* nodes merged into this one; 0 once it is merged or eliminated */
    int degree, previous, next;       /* in the bucket of its degree */
    int follower, last_follower;      /* the merged nodes, which are eliminated right after it */
    int *members, member_count, bulk; /* as an element; members is NULL once it is absorbed */
    int outside;                      /* as an element: the weight that lies outside the newest one */
    int stamp, same_hash;
    unsigned hash;
    int64_t compared;
} Node;

typedef struct {
    Node *node;
    int *bucket, *hash_bucket, *clique;
    int size, lowest, remaining, stamp, clique_size, clique_weight;
    int64_t comparison;
    int last_ones; /* the weight of the dense nodes */
    double flops;
} Graph;

static void enlist(Graph *g, int v) {
    Node *node = g->node + v;
    node->previous = -1;
    node->next = g->bucket[node->degree];
    if (node->next >= 0) g->node[node->next].previous = v;
    g->bucket[node->degree] = v;
    if (node->degree < g->lowest) g->lowest = node->degree;
}

static void delist(Graph *g, int v) {
    Node *node = g->node + v;
    if (node->next >= 0) g->node[node->next].previous = node->previous;
    *(node->previous >= 0 ? &g->node[node->previous].next : g->bucket + node->degree) = node->next;
}

static void absorb(Node *element) {
    free(element->members);
    element->members = NULL;
}

static void follow(Graph *g, int leader, int v) {
    g->node[g->node[leader].last_follower].follower = v;
    g->node[leader].last_follower = g->node[v].last_follower;
    g->node[v].weight = 0;
}

static void join_clique(Graph *g, const int *nodes, int count) {
    for (int n = 0; n < count; n++) {
        Node *node = g->node + nodes[n];
        if (!node->weight || node->stamp == g->stamp) continue;
        node->stamp = g->stamp;
        g->clique[g->clique_size++] = nodes[n];
        g->clique_weight += node->weight;
        delist(g, nodes[n]);
    }
}

static void gather_clique(Graph *g, Node *pivot) {
    g->stamp++;
    g->clique_size = g->clique_weight = 0;
    for (int e = 0; e < pivot->elements; e++) {
        Node *element = g->node + pivot->list[e];
        if (element->members) join_clique(g, element->members, element->member_count);
        absorb(element);
    }
    join_clique(g, pivot->list + pivot->elements, pivot->length - pivot->elements);
    for (int c = 0; c < g->clique_size; c++) {
        Node *node = g->node + g->clique[c];
        for (int e = 0; e < node->elements; e++) {
            Node *element = g->node + node->list[e];
            if (element->stamp != g->stamp) element->outside = element->bulk;
            element->stamp = g->stamp;
            element->outside -= node->weight;
        }
    }
}

/* Drops what the new element covers, adds the element, and returns the weight reached outside it. */
static int64_t prune(Graph *g, Node *node, int pivot) {
    int kept = 0, elements = 0;
    int64_t reach = 0;
    node->hash = 0;
    for (int n = 0; n < node->length; n++) {
        int v = node->list[n];
        Node *other = g->node + v;
        if (n < node->elements) {
            if (!other->outside) absorb(other);
            if (!other->members) continue;
            reach += other->outside;
            elements++;
        } else {
            if (!other->weight || other->stamp == g->stamp) continue;
            reach += other->weight;
        }
        node->list[kept++] = v;
        node->hash += (unsigned)v;
    }
    /* The pivot, or an element that it absorbed, has just left this list: there is room. */
    node->list[kept] = node->list[elements];
    node->list[elements] = pivot;
    node->elements = elements + 1;
    node->length = kept + 1;
    return reach;
}

static void merge_twins(Graph *g, int first) {
    for (int v = first; v >= 0; v = g->node[v].same_hash) {
        Node *node = g->node + v;
        if (!node->weight || node->same_hash < 0) continue;
        g->comparison++;
        for (int n = 0; n < node->length; n++) g->node[node->list[n]].compared = g->comparison;
        for (int w = node->same_hash; w >= 0; w = g->node[w].same_hash) {
            Node *twin = g->node + w;
            bool same = twin->weight && twin->hash == node->hash && twin->length == node->length;
            for (int n = 0; same && n < twin->length; n++)
                same = g->node[twin->list[n]].compared == g->comparison;
            if (!same) continue;
            node->weight += twin->weight;
            follow(g, v, w);
        }
    }
}

static double clique_flops(double size) { return size * size * size / 3; }

static bool eliminate(Graph *g, int p) {
    Node *pivot = g->node + p;
    int before = g->remaining;
    delist(g, p);
    g->remaining -= pivot->weight;
    pivot->weight = 0;
    gather_clique(g, pivot);
    for (int c = 0; c < g->clique_size; c++) {
        int v = g->clique[c];
        Node *node = g->node + v;
        int64_t reach = prune(g, node, p);
        if (reach < node->degree) node->degree = (int)reach;
        if (reach) {
            int *head = g->hash_bucket + node->hash % (unsigned)g->size;
            node->same_hash = *head;
            *head = v;
        } else {
            g->clique_weight -= node->weight;
            g->remaining -= node->weight;
            follow(g, p, v);
        }
    }
    for (int c = 0; c < g->clique_size; c++) {
        int *head = g->hash_bucket + g->node[g->clique[c]].hash % (unsigned)g->size;
        merge_twins(g, *head);
        *head = -1;
    }
    if (!(pivot->members = malloc(((size_t)g->clique_size + 1) * sizeof(int)))) return false;
    pivot->bulk = g->clique_weight;
    g->flops += clique_flops(before - g->remaining + g->clique_weight + g->last_ones) -
                clique_flops(g->clique_weight + g->last_ones);
    for (int c = 0; c < g->clique_size; c++) {
        Node *node = g->node + g->clique[c];
        if (!node->weight) continue;
        node->degree = (int)smaller(node->degree + g->clique_weight, g->remaining) - node->weight;
        enlist(g, g->clique[c]);
        pivot->members[pivot->member_count++] = g->clique[c];
    }
    return true;
}

/* A node that touches much of the graph would be rescanned at every step, so it goes last. */
static void enlist_all(Graph *g, const Adjacency *graph, const int *weight, int *lists, int *order) {
    double dense = larger(16, 10 * sqrt(g->size));
    for (int v = g->size - 1, tail = g->size; v >= 0; v--) {
        int length = graph->start[v + 1] - graph->start[v], own = weight ? weight[v] : 1, degree = length;
        for (int p = graph->start[v]; weight && p < graph->start[v + 1]; p++)
            degree += weight[graph->neighbour[p]] - 1;
        g->node[v] = (Node){.list = lists + graph->start[v],
                            .length = length,
                            .weight = length <= dense ? own : 0,
                            .degree = degree,
                            .follower = -1,
                            .last_follower = v};
        if (g->node[v].weight) {
            enlist(g, v);
            g->remaining += own;
        } else {
            order[--tail] = v;
            g->last_ones += own;
        }
    }
    g->flops = clique_flops(g->last_ones);
}

double order_by_degree(const Adjacency *graph, const int *weight, double most_flops, int *order, Poll *poll) {
    int size = graph->size, columns = size;
    for (int v = 0; weight && v < size; v++) columns += weight[v] - 1;
    Arena arena = {0};
    Graph g = {.node = NEW(&arena, Node, size),
               .bucket = NEW(&arena, int, columns + 1),
               .size = size,
               .hash_bucket = NEW(&arena, int, size),
               .clique = NEW(&arena, int, size)};
    int *lists = copy_into(&arena, graph->neighbour, (size_t)graph->start[size], sizeof(int));
    bool ok = !arena.failed;
    if (ok) {
        memset(g.bucket, -1, ((size_t)columns + 1) * sizeof(int));
        memset(g.hash_bucket, -1, (size_t)size * sizeof(int));
        enlist_all(&g, graph, weight, lists, order);
        for (int step = 0, placed = 0; ok && g.remaining; step++) {
            while (g.bucket[g.lowest] < 0) g.lowest++;
            if (g.flops + clique_flops(g.lowest) > most_flops) break;
            int pivot = g.bucket[g.lowest];
            ok = eliminate(&g, pivot) && !poll_sometimes(poll, step);
            for (int v = pivot; v >= 0; v = g.node[v].follower) order[placed++] = v;
        }
        for (int v = 0; v < size; v++) free(g.node[v].members);
    }
    arena_free(&arena);
    return !ok ? NAN : g.remaining || g.flops > most_flops ? INFINITY : g.flops;
}
