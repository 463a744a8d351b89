// The functions of the header, used well and badly. It prints nothing unless a check fails.

#include <pthread.h>

#include "check.h"

static const char *const OMEGA = "(\\x. x x) (\\x. x x)";

static void binders(void) {
    lamnorm_term x, zero, two, open, term;
    OK(lamnorm_free_variable(e, "x", &x));
    OK(lamnorm_var(e, 0, &zero));
    OK(lamnorm_abstract(e, parse("f x"), &x, 1, &open));
    HOLDS(view(open).kind == LAMNORM_KIND_APP && view(open).second == zero);
    HOLDS(view(open).loose_range == 1 && view(view(open).first).kind == LAMNORM_KIND_FREE);
    OK(lamnorm_instantiate(e, open, &x, 1, &term));
    HOLDS(term == parse("f x"));
    OK(lamnorm_shift(e, zero, 2, &two));
    HOLDS(view(two).kind == LAMNORM_KIND_VAR && view(two).number == 2);

    FAILS(lamnorm_normalize(e, two, LAMNORM_NORMAL_FORM, &term), LOOSE_INDEX, "index 2");
    FAILS(lamnorm_define(e, "d", two, &term), LOOSE_INDEX, "index 2");
    OK(lamnorm_set_context(e, 3));
    HOLDS(normal(two) == two);
    FAILS(lamnorm_var(e, UINT32_MAX, &term), TOO_LARGE, "limit");
    FAILS(lamnorm_shift(e, two, UINT32_MAX, &term), TOO_LARGE, "limit");
    FAILS(lamnorm_abstract(e, x, &open, 1, &term), INVALID_ARGUMENT, "symbols");
}

static void symbols(void) {
    lamnorm_term box, open, add, literal, one, opaque, term;
    const char *name;
    OK(lamnorm_constructor(e, "Box", 1, &box));
    OK(lamnorm_eliminator(e, "open", 1, &open));
    OK(lamnorm_add_rule(e, open, box, parse("\\f x. f x x")));
    FAILS(lamnorm_add_rule(e, box, open, box), INVALID_ARGUMENT, "not an eliminator");
    OK(lamnorm_primitive(e, "add", &add));
    FAILS(lamnorm_primitive(e, "pow", &term), INVALID_ARGUMENT, "pow");
    OK(lamnorm_int(e, -21, &literal));
    OK(lamnorm_define(e, "one", literal, &one));
    HOLDS(view(one).kind == LAMNORM_KIND_DEFINITION && view(one).first == literal);
    HOLDS(view(normal(parse("open add (Box one)"))).number == -42);

    OK(lamnorm_set_folded(e, &one, 1));
    HOLDS(normal(parse("open add (Box one)")) == parse("add one one"));
    OK(lamnorm_opaque(e, "λ'", &opaque));
    OK(lamnorm_name(e, opaque, &name));
    HOLDS(strcmp(name, "λ'") == 0);
    FAILS(lamnorm_name(e, literal, &name), INVALID_ARGUMENT, "symbol");
}

static void queries(void) {
    lamnorm_term term, lazy;
    lamnorm_stats stats;
    bool equal;
    OK(lamnorm_convertible(e, parse("\\x. f x"), parse("f"), &equal));
    HOLDS(!equal);
    OK(lamnorm_set_eta(e, true));
    OK(lamnorm_convertible(e, parse("\\x. f x"), parse("f"), &equal));
    HOLDS(equal);

    OK(lamnorm_app(e, parse("\\x y. y x"), parse(OMEGA), &lazy));
    OK(lamnorm_normalize(e, lazy, LAMNORM_WEAK_HEAD_FORM, &term));
    OK(lamnorm_normalize(e, lazy, LAMNORM_HEAD_FORM, &term));
    HOLDS(view(term).kind == LAMNORM_KIND_LAM);
    FAILS(lamnorm_normalize(e, lazy, 7, &term), INVALID_ARGUMENT, "form");

    OK(lamnorm_set_limits(e, 1000, LAMNORM_NO_LIMIT, LAMNORM_NO_LIMIT));
    FAILS(lamnorm_normalize(e, lazy, LAMNORM_NORMAL_FORM, &term), STEP_LIMIT, "step");
    OK(lamnorm_last_stats(e, &stats));
    HOLDS(stats.beta_steps > 0 && stats.beta_steps <= 1000);
    OK(lamnorm_set_limits(e, LAMNORM_NO_LIMIT, LAMNORM_NO_LIMIT, 5));
    FAILS(lamnorm_normalize(e, lazy, LAMNORM_NORMAL_FORM, &term), TIME_LIMIT, "time");
    OK(lamnorm_set_limits(e, LAMNORM_NO_LIMIT, 2 << 20, LAMNORM_NO_LIMIT));
    FAILS(lamnorm_normalize(e, parse("7 10"), LAMNORM_NORMAL_FORM, &term), MEMORY_LIMIT, "memory");
    FAILS(lamnorm_parse(e, "99999999", &term), TOO_LARGE, "99");
    HOLDS(normal(parse("2 3")) == parse("9"));
}

static void *cancel(void *canceller) {
    lamnorm_cancel(canceller);
    return NULL;
}

static void cancellation(void) {
    lamnorm_term term = parse(OMEGA);
    lamnorm_canceller *canceller = lamnorm_canceller_new(e);
    pthread_t thread;
    OK(lamnorm_set_limits(e, LAMNORM_NO_LIMIT, LAMNORM_NO_LIMIT, 60000));
    HOLDS(pthread_create(&thread, NULL, cancel, canceller) == 0);
    FAILS(lamnorm_normalize(e, term, LAMNORM_NORMAL_FORM, &term), CANCELLED, "cancelled");
    HOLDS(pthread_join(thread, NULL) == 0);
    lamnorm_canceller_free(canceller);
    HOLDS(normal(parse("2 2")) == parse("4"));
}

static void scopes(void) {
    lamnorm_term old = parse("\\x. x"), local, term;
    FAILS(lamnorm_scope_end(e, NULL, 0), INVALID_ARGUMENT, "no scope");
    OK(lamnorm_scope_begin(e));
    OK(lamnorm_define(e, "local", parse("a b"), &local));
    OK(lamnorm_set_folded(e, &local, 1));
    lamnorm_term keep[] = {parse("local c"), old};
    OK(lamnorm_scope_end(e, keep, 2));
    FAILS(lamnorm_lam(e, local, &term), INVALID_TERM, "scope has ended");
    HOLDS(keep[1] == old && normal(keep[0]) == parse("a b c"));
    HOLDS(view(parse("local")).kind == LAMNORM_KIND_FREE);

    lamnorm_engine *other = lamnorm_engine_new();
    OK(lamnorm_parse(other, "\\x. x", &term));
    FAILS(lamnorm_lam(e, term, &term), INVALID_TERM, "this engine");
    FAILS(lamnorm_lam(e, 0, &term), INVALID_TERM, "this engine");
    lamnorm_engine_free(other);
}

static void texts(void) {
    lamnorm_term term, tower = normal(parse("100 (\\x. x x) y"));
    const char *text;
    uint64_t nodes;
    FAILS(lamnorm_parse(e, "f\n  (x", &term), UNREADABLE, "text:2:");
    FAILS(lamnorm_parse(e, "\xff", &term), INVALID_ARGUMENT, "UTF-8");
    FAILS(lamnorm_include(e, "two = 2\ntwo"), UNREADABLE, "line 2");
    HOLDS(view(parse("two")).kind == LAMNORM_KIND_FREE);
    OK(lamnorm_include(e, "two = 2"));
    OK(lamnorm_print(e, parse("two"), "debruijn", &text));
    HOLDS(strcmp(text, "\\\\2 (2 1)") == 0);
    OK(lamnorm_tree_nodes(e, parse("two"), &nodes));
    HOLDS(nodes == 7);

    FAILS(lamnorm_tree_nodes(e, tower, &nodes), TOO_LARGE, "2^53");
    FAILS(lamnorm_print(e, tower, "named", &text), TOO_LARGE, "too large");
    FAILS(lamnorm_print(e, tower, "morse", &text), INVALID_ARGUMENT, "morse");
    OK(lamnorm_print(e, tower, "auto", &text));
    HOLDS(normal(parse(text)) == tower);
}

static void graphs(void) {
    lamnorm_term terms[] = {parse("\\x. f x x"), parse("3")}, loaded[2];
    const uint8_t *bytes;
    size_t length;
    OK(lamnorm_save(e, terms, 2, &bytes, &length));
    OK(lamnorm_load(e, bytes, length, loaded, 2));
    HOLDS(loaded[0] == terms[0] && loaded[1] == terms[1]);
    FAILS(lamnorm_load(e, bytes, length, loaded, 1), INVALID_ARGUMENT, "2 terms");
    FAILS(lamnorm_load(e, bytes, length - 1, loaded, 2), UNREADABLE, "damaged");
}

static void warnings(void) {
    lamnorm_warning warning;
    lamnorm_term joined = parse("\n(\\xy.x) a b");
    HOLDS(lamnorm_warning_count(e) == 1 && lamnorm_warning_count(NULL) == 0);
    OK(lamnorm_warning_at(e, 0, &warning));
    HOLDS(!strcmp(warning.kind, "joined-letters") && warning.line == 2 && warning.column == 6);
    HOLDS(strstr(warning.message, "`xy`") && strstr(warning.help, "`x y`"));
    HOLDS(strstr(warning.report, "text:2:6: ") && strstr(warning.report, warning.help));
    FAILS(lamnorm_warning_at(e, 1, &warning), INVALID_ARGUMENT, "no warning 1");
    HOLDS(normal(joined) == parse("x b") && lamnorm_warning_count(e) == 0);
    OK(lamnorm_include(e, "def same = \\x.x"));
    HOLDS(lamnorm_warning_count(e) == 1);
    OK(lamnorm_set_letters(e, true));
    HOLDS(normal(parse("(\\xy.x) ab")) == parse("a") && lamnorm_warning_count(e) == 0);
}

static lamnorm_term var(uint32_t index) {
    lamnorm_term term;
    OK(lamnorm_var(e, index, &term));
    return term;
}

static void largest_indices(void) {
    lamnorm_term far, near, body, term, x = parse("x");
    uint32_t largest = 0;
    for (uint32_t bit = 1u << 31; bit; bit >>= 1) {
        if (lamnorm_var(e, largest | bit, &far) == LAMNORM_STATUS_OK) largest |= bit;
    }
    near = var(largest - 1);
    OK(lamnorm_lam(e, var(1), &body));
    FAILS(lamnorm_instantiate(e, body, &far, 1, &term), TOO_LARGE, "above the limit");
    OK(lamnorm_instantiate(e, body, &near, 1, &term));
    HOLDS(view(term).first == far);
    FAILS(lamnorm_shift(e, term, 1, &term), TOO_LARGE, "above the limit");
    FAILS(lamnorm_abstract(e, term, &x, 1, &term), TOO_LARGE, "above the limit");
    OK(lamnorm_abstract(e, near, &x, 1, &term));
    HOLDS(term == far);
}

static void integers_read_back(void) {
    const int64_t numbers[] = {0, 5, -5, INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        lamnorm_term term;
        const char *text;
        OK(lamnorm_int(e, numbers[i], &term));
        OK(lamnorm_app(e, parse("f"), term, &term));
        OK(lamnorm_print(e, term, "auto", &text));
        HOLDS(parse(text) == term && lamnorm_warning_count(e) == 0);
    }
}

static void advice(void) {
    lamnorm_warning warning;
    OK(lamnorm_include(e, "id x = x"));
    lamnorm_term id = parse("id");
    FAILS(lamnorm_set_folded(e, &id, 1), INVALID_ARGUMENT, "lamnorm_define");
    parse("(\\xy.x) a b");
    OK(lamnorm_warning_at(e, 0, &warning));
    HOLDS(strstr(warning.help, "lamnorm_set_letters"));
}

static void rules(void) {
    lamnorm_term same, hole, left;
    OK(lamnorm_declare(e, "same", &same));
    OK(lamnorm_declare(e, "hole", &hole));
    OK(lamnorm_app(e, same, var(0), &left));
    OK(lamnorm_app(e, left, var(0), &left));
    OK(lamnorm_add_rewrite(e, 1, left, parse("yes")));
    FAILS(lamnorm_add_rewrite(e, 1, var(0), same), INVALID_ARGUMENT, "invalid rule");
    HOLDS(normal(parse("same hole 4")) == parse("same hole 4"));
    OK(lamnorm_assign(e, hole, parse("2 2")));
    HOLDS(normal(parse("same hole 4")) == parse("yes"));
    FAILS(lamnorm_assign(e, hole, same), INVALID_ARGUMENT, "invalid rule");
}

static void values(void) {
    lamnorm_term arrow, endo, term;
    lamnorm_value a, value, second;
    lamnorm_env env, longer;
    lamnorm_shape shape;
    bool equal;
    OK(lamnorm_opaque(e, "Arrow", &arrow));
    OK(lamnorm_define(e, "Endo", parse("\\a. Arrow a a"), &endo));
    OK(lamnorm_scope_begin(e));
    OK(lamnorm_fresh(e, LAMNORM_EMPTY_ENV, &a, &env));
    OK(lamnorm_eval(e, endo, env, &value));
    OK(lamnorm_force(e, value, &shape));
    HOLDS(shape.is_function);
    OK(lamnorm_apply(e, value, a, &value));
    OK(lamnorm_force(e, value, &shape));
    HOLDS(!shape.is_function && shape.constant == arrow && shape.arguments == 2);
    OK(lamnorm_argument(e, value, 1, &second));
    FAILS(lamnorm_argument(e, value, 2, &second), INVALID_ARGUMENT, "no argument 2");
    HOLDS(normal(parse("2 2")) == parse("4"));
    OK(lamnorm_equal(e, second, a, &equal));
    HOLDS(equal);
    OK(lamnorm_bind(e, env, value, &longer));
    OK(lamnorm_eval(e, var(0), longer, &value));
    OK(lamnorm_quote(e, value, env, LAMNORM_QUOTE_FOLDED, &term));
    HOLDS(view(term).first == endo && view(term).second == var(0));
    FAILS(lamnorm_quote(e, a, LAMNORM_EMPTY_ENV, LAMNORM_QUOTE_NORMAL, &term), LOOSE_INDEX, "level");
    FAILS(lamnorm_force(e, env, &shape), INVALID_TERM, "not a value");
    OK(lamnorm_scope_end(e, NULL, 0));

    OK(lamnorm_set_limits(e, 1000, LAMNORM_NO_LIMIT, LAMNORM_NO_LIMIT));
    OK(lamnorm_start_values(e));
    OK(lamnorm_eval(e, parse(OMEGA), LAMNORM_EMPTY_ENV, &value));
    FAILS(lamnorm_force(e, a, &shape), INVALID_TERM, "scope has ended");
    FAILS(lamnorm_eval(e, endo, env, &value), INVALID_TERM, "scope has ended");
    FAILS(lamnorm_force(e, value, &shape), STEP_LIMIT, "step limit");
}

static void nulls(void) {
    lamnorm_term term;
    HOLDS(lamnorm_var(NULL, 0, &term) == LAMNORM_STATUS_INVALID_ARGUMENT);
    HOLDS(strstr(lamnorm_message(NULL), "null") && lamnorm_canceller_new(NULL) == NULL);
    FAILS(lamnorm_var(e, 0, NULL), INVALID_ARGUMENT, "`out` is null");
    FAILS(lamnorm_parse(e, NULL, &term), INVALID_ARGUMENT, "`text` is null");
    FAILS(lamnorm_set_folded(e, NULL, 1), INVALID_ARGUMENT, "`definitions` is null");
    lamnorm_cancel(NULL);
    lamnorm_canceller_free(NULL);
    lamnorm_engine_free(NULL);
}

int main(void) {
    void (*const tests[])(void) = {
        binders,  symbols, queries,         cancellation,       scopes, texts, graphs,
        warnings, nulls,   largest_indices, integers_read_back, advice, rules, values};
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        e = lamnorm_engine_new();
        tests[i]();
        lamnorm_engine_free(e);
    }
    return lamnorm_version()[0] == '\0';
}
