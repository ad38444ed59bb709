/* Threads that share numbered tasks. They stand on CPython's portable locks, so the build needs no OpenMP, and they
   never touch the interpreter. Which thread takes which task varies: a task must write only what is its own. */
#ifndef MILPROUND_TEAM_H
#define MILPROUND_TEAM_H

#include <Python.h>
#include <pythread.h>

#define TEAM_LIMIT 64

typedef void (*Task)(void *context, int number);

typedef struct {
    struct Team *team;
    PyThread_type_lock go, done;
} Helper;

typedef struct Team {
    Task task; /* NULL tells the helpers to leave */
    void *context;
    int next, count, helper_count;
    PyThread_type_lock counter;
    Helper helpers[TEAM_LIMIT];
} Team;

static inline void team_take_tasks(Team *team) {
    for (;;) {
        PyThread_acquire_lock(team->counter, WAIT_LOCK);
        int number = team->next++;
        PyThread_release_lock(team->counter);
        if (number >= team->count) return;
        team->task(team->context, number);
    }
}

static inline void team_serve(void *argument) {
    Helper *helper = argument;
    for (int is_leaving = 0; !is_leaving;) {
        PyThread_acquire_lock(helper->go, WAIT_LOCK);
        is_leaving = helper->team->task == NULL;
        if (!is_leaving) team_take_tasks(helper->team);
        PyThread_release_lock(helper->done);
    }
}

static inline void team_free_locks(Helper *helper) {
    if (helper->go) PyThread_free_lock(helper->go);
    if (helper->done) PyThread_free_lock(helper->done);
}

/* Where the system refuses a thread, the team is smaller. */
static inline void team_start(Team *team, int threads, void *context) {
    team->context = context;
    team->helper_count = 0;
    team->counter = threads > 1 ? PyThread_allocate_lock() : NULL;
    while (team->counter && team->helper_count < threads - 1 && team->helper_count < TEAM_LIMIT) {
        Helper *helper = &team->helpers[team->helper_count];
        helper->team = team;
        helper->go = PyThread_allocate_lock();
        helper->done = PyThread_allocate_lock();
        if (!helper->go || !helper->done || !PyThread_acquire_lock(helper->go, NOWAIT_LOCK) ||
            !PyThread_acquire_lock(helper->done, NOWAIT_LOCK) ||
            PyThread_start_new_thread(team_serve, helper) == PYTHREAD_INVALID_THREAD_ID) {
            team_free_locks(helper);
            return;
        }
        team->helper_count++;
    }
}

/* Run tasks 0 to count − 1, and return when all have ended. */
static inline void team_run(Team *team, Task task, int count) {
    if (team->helper_count == 0 || count == 1) {
        for (int number = 0; number < count; number++) task(team->context, number);
        return;
    }
    team->task = task;
    team->next = 0;
    team->count = count;
    for (int helper = 0; helper < team->helper_count; helper++) PyThread_release_lock(team->helpers[helper].go);
    team_take_tasks(team);
    for (int helper = 0; helper < team->helper_count; helper++)
        PyThread_acquire_lock(team->helpers[helper].done, WAIT_LOCK);
}

static inline void team_stop(Team *team) {
    team_run(team, NULL, 0);
    for (int helper = 0; helper < team->helper_count; helper++) team_free_locks(&team->helpers[helper]);
    if (team->counter) PyThread_free_lock(team->counter);
}

#endif
