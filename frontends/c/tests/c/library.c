// Workers on threads, and new bodies. It prints nothing unless a check fails.

#include <pthread.h>

#include "check.h"

enum { THREADS = 4 };

static lamnorm_library *library;
static lamnorm_term two;

typedef struct {
    const char *text;
    lamnorm_engine *worker;
    lamnorm_term result;
} job;

static void *work(void *argument) {
    job *it = argument;
    lamnorm_engine *worker = it->worker = lamnorm_worker_new(library);
    lamnorm_term term;
    OK(lamnorm_parse(worker, "two", &term));
    HOLDS(term == two);
    OK(lamnorm_parse(worker, it->text, &term));
    OK(lamnorm_app(worker, term, two, &term));
    OK(lamnorm_define(worker, "power", term, &it->result));
    OK(lamnorm_normalize(worker, it->result, LAMNORM_NORMAL_FORM, &term));
    return NULL;
}

static void workers(void) {
    const char *exponents[THREADS] = {"1", "2", "3", "4"}, *powers[THREADS] = {"2", "4", "8", "16"};
    pthread_t threads[THREADS];
    job jobs[THREADS];
    OK(lamnorm_scope_begin(e));
    FAILS(lamnorm_share(e, &library), INVALID_ARGUMENT, "a scope is open");
    OK(lamnorm_scope_end(e, NULL, 0));
    // A mark frees no term, so it may be older than a library.
    lamnorm_mark mark;
    OK(lamnorm_mark_now(e, &mark));
    OK(lamnorm_share(e, &library));
    OK(lamnorm_undo(e, mark));
    OK(lamnorm_release_values(e, mark, NULL, 0));
    FAILS(lamnorm_scope_end(e, NULL, 0), INVALID_ARGUMENT, "no scope is open");
    for (int i = 0; i < THREADS; i++) {
        jobs[i].text = exponents[i];
        HOLDS(pthread_create(&threads[i], NULL, work, &jobs[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        HOLDS(pthread_join(threads[i], NULL) == 0);
        OK(lamnorm_adopt(e, jobs[i].worker, &jobs[i].result, 1));
        HOLDS(normal(jobs[i].result) == parse(powers[i]));
    }
    lamnorm_engine *stranger = lamnorm_engine_new();
    HOLDS(lamnorm_adopt(stranger, lamnorm_worker_new(library), NULL, 0) == LAMNORM_STATUS_INVALID_ARGUMENT);
    FAILS(lamnorm_adopt(e, lamnorm_worker_new(NULL), NULL, 0), INVALID_ARGUMENT, "`worker` is null");
    lamnorm_engine_free(stranger);
    lamnorm_library_free(library);
}

static void new_bodies(void) {
    lamnorm_value value;
    lamnorm_term term;
    lamnorm_env env;
    OK(lamnorm_eval(e, two, LAMNORM_EMPTY_ENV, &value));
    OK(lamnorm_bind(e, LAMNORM_EMPTY_ENV, value, &env));
    FAILS(lamnorm_redefine(e, two, parse("two two")), INVALID_ARGUMENT, "unfold to itself");
    OK(lamnorm_scope_begin(e));
    OK(lamnorm_redefine(e, two, parse("3")));
    OK(lamnorm_scope_end(e, NULL, 0));
    HOLDS(normal(parse("two two")) == parse("27"));
    HOLDS(lamnorm_quote(e, value, LAMNORM_EMPTY_ENV, LAMNORM_QUOTE_FOLDED, &term) == LAMNORM_STATUS_INVALID_TERM);
    FAILS(lamnorm_eval(e, two, env, &value), INVALID_TERM, "not an environment");
    HOLDS(view(two).kind != view(parse("3")).kind);
}

int main(void) {
    e = lamnorm_engine_new();
    OK(lamnorm_define(e, "two", parse("2"), &two));
    workers();
    new_bodies();
    lamnorm_engine_free(e);
    return 0;
}
