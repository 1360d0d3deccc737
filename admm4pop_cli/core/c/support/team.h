/* Shares the tasks of one loop among threads, which live only as long as it does. */
#ifndef ADMM4POP_TEAM_H
#define ADMM4POP_TEAM_H

enum { MOST_THREADS = 16 };

/* Tasks are begun in their order, so one may wait for an earlier one. Worker 0 is the caller's thread, and
   the others are below `threads`. Fewer take part if the system has no more to give. */
void run_tasks(int tasks, int threads, void (*run)(void *context, int task, int worker), void *context);

#endif
