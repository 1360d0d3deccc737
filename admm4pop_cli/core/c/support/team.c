#include "support/team.h"

#include <pthread.h>
#include <stdatomic.h>

enum { STACK_BYTES = 1 << 20 }; /* some systems' default is too small for a batch of blocks */

typedef struct {
    void (*run)(void *context, int task, int worker);
    void *context;
    int tasks;
    atomic_int next_task, next_worker;
} Team;

static void take_tasks(Team *team, int worker) {
    for (int task; (task = atomic_fetch_add(&team->next_task, 1)) < team->tasks;)
        team->run(team->context, task, worker);
}

static void *help(void *context) {
    Team *team = context;
    take_tasks(team, atomic_fetch_add(&team->next_worker, 1));
    return NULL;
}

void run_tasks(int tasks, int threads, void (*run)(void *context, int task, int worker), void *context) {
    Team team = {run, context, tasks, 0, 1};
    pthread_t helper[MOST_THREADS];
    pthread_attr_t attributes;
    int helpers = 0;
    if (threads > 1 && !pthread_attr_init(&attributes)) {
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
        while (helpers + 1 < threads && helpers + 1 < MOST_THREADS &&
               !pthread_create(helper + helpers, &attributes, help, &team))
            helpers++;
        pthread_attr_destroy(&attributes);
    }
    take_tasks(&team, 0);
    while (helpers) pthread_join(helper[--helpers], NULL);
}
