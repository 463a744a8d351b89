// The functions for an elaborator, used well and badly. It prints nothing unless a check fails.

#include "check.h"

static lamnorm_value eval(const char *text) {
    lamnorm_value value;
    OK(lamnorm_eval(e, parse(text), LAMNORM_EMPTY_ENV, &value));
    return value;
}

static lamnorm_term quote(lamnorm_value value) {
    lamnorm_term term;
    OK(lamnorm_quote(e, value, LAMNORM_EMPTY_ENV, LAMNORM_QUOTE_FOLDED, &term));
    return term;
}

// A new metavariable, for which `name` is a definition.
static lamnorm_term meta(const char *name) {
    lamnorm_term term, definition;
    OK(lamnorm_meta(e, &term));
    OK(lamnorm_define(e, name, term, &definition));
    return term;
}

static void products(void) {
    lamnorm_term pi, x = parse("x"), nat = parse("Nat"), body, typed, product;
    lamnorm_binder binder;
    lamnorm_product_parts parts;
    lamnorm_value value;
    OK(lamnorm_former(e, "Pi", &pi));
    OK(lamnorm_var(e, 0, &body));
    OK(lamnorm_lam_as(e, x, nat, body, &typed));
    OK(lamnorm_binder_of(e, typed, &binder));
    HOLDS(binder.name == x && binder.domain == nat && normal(typed) == parse("\\y. y"));
    FAILS(lamnorm_lam_as(e, pi, 0, body, &typed), INVALID_ARGUMENT, "not a free variable");
    FAILS(lamnorm_product(e, x, x, nat, body, &product), INVALID_ARGUMENT, "not a former");
    OK(lamnorm_product(e, pi, x, nat, body, &product));
    OK(lamnorm_eval(e, product, LAMNORM_EMPTY_ENV, &value));
    OK(lamnorm_force_product(e, value, &parts));
    OK(lamnorm_binder_of(e, quote(parts.codomain), &binder));
    HOLDS(parts.former == pi && view(pi).kind == LAMNORM_KIND_FORMER);
    HOLDS(quote(parts.domain) == nat && binder.name == x && binder.domain == 0);
    OK(lamnorm_constant_body(e, parts.codomain, &value));
    HOLDS(value == 0);
    OK(lamnorm_constant_body(e, eval("\\y. List Nat"), &value));
    HOLDS(quote(value) == parse("List Nat"));
    OK(lamnorm_force_product(e, parts.domain, &parts));
    HOLDS(parts.former == 0);
}

static void literals(void) {
    lamnorm_term text, plus, add, successor, three;
    const char *bytes;
    size_t length;
    bool equal;
    OK(lamnorm_text(e, "a\0b", 3, &text));
    OK(lamnorm_text_value(e, text, &bytes, &length));
    HOLDS(length == 3 && memcmp(bytes, "a\0b", 4) == 0);
    FAILS(lamnorm_text(e, "\xff", 1, &text), INVALID_ARGUMENT, "not UTF-8");
    FAILS(lamnorm_text_value(e, parse("f"), &bytes, &length), INVALID_ARGUMENT, "not a string");
    OK(lamnorm_declare(e, "plus", &plus));
    OK(lamnorm_primitive(e, "add", &add));
    OK(lamnorm_assign_native(e, plus, 2, add, parse("slow")));
    HOLDS(normal(parse("plus (plus 1i 2i) n")) == parse("slow 3i n"));
    OK(lamnorm_successor(e, &successor));
    OK(lamnorm_app(e, successor, parse("2i"), &three));
    OK(lamnorm_convertible(e, three, parse("3i"), &equal));
    HOLDS(equal);
}

static void looking(void) {
    lamnorm_term endo, term;
    lamnorm_value value, argument, unfolded, variable, datum;
    lamnorm_shape shape;
    lamnorm_difference difference;
    lamnorm_identity first, second;
    lamnorm_mark mark;
    uint32_t depth, levels[] = {4, 0};
    OK(lamnorm_define(e, "Endo", parse("\\a. Arrow a a"), &endo));
    value = eval("Endo Nat");
    OK(lamnorm_force_folded(e, value, &argument, 1, &shape));
    HOLDS(shape.constant == endo && shape.arguments == 1 && quote(argument) == parse("Nat"));
    OK(lamnorm_unfold(e, value, &unfolded));
    HOLDS(quote(unfolded) == parse("Arrow Nat Nat"));
    OK(lamnorm_unfold(e, unfolded, &unfolded));
    HOLDS(unfolded == 0);
    OK(lamnorm_value_difference(e, value, eval("Arrow Nat Bool"), LAMNORM_EMPTY_ENV, &difference));
    HOLDS(difference.left == parse("Nat") && difference.right == parse("Bool"));

    OK(lamnorm_mark_now(e, &mark));
    OK(lamnorm_variable(e, 4, argument, &variable));
    OK(lamnorm_datum(e, variable, &datum));
    OK(lamnorm_identity_of(e, datum, &first));
    OK(lamnorm_identity_of(e, argument, &second));
    HOLDS(first.high == second.high && first.low == second.low);
    OK(lamnorm_release_values(e, mark, &variable, 1));
    FAILS(lamnorm_depth(e, datum, &depth), INVALID_TERM, "not a value");
    OK(lamnorm_depth(e, variable, &depth));
    OK(lamnorm_quote_renamed(e, variable, levels, 2, LAMNORM_QUOTE_LAZY, &term));
    HOLDS(depth == 5 && view(term).number == 1);
    FAILS(lamnorm_quote_renamed(e, variable, NULL, 0, LAMNORM_QUOTE_LAZY, &term), LOOSE_INDEX, "level 4");
    OK(lamnorm_scope_begin(e));
    FAILS(lamnorm_release_values(e, mark, NULL, 0), INVALID_ARGUMENT, "older than an open scope");
}

static void solving(void) {
    lamnorm_term m = meta("M"), term;
    lamnorm_value value = eval("M");
    lamnorm_mark mark;
    bool equal;
    OK(lamnorm_mark_now(e, &mark));
    FAILS(lamnorm_solve(e, m, parse("f M")), INVALID_ARGUMENT, "its own solution");
    FAILS(lamnorm_solve_pattern(e, eval("M a"), eval("b")), INVALID_ARGUMENT, "distinct variables");
    OK(lamnorm_unify(e, eval("\\x y. M y x"), eval("\\x y. f x y"), 0, NULL, NULL, true, &equal));
    OK(lamnorm_solution(e, m, &term));
    HOLDS(equal && term == parse("\\y x. f x y"));
    OK(lamnorm_undo(e, mark));
    OK(lamnorm_first_unsolved(e, &term));
    HOLDS(term == m && view(m).kind == LAMNORM_KIND_META);
    OK(lamnorm_solve_pattern(e, value, eval("a")));
    OK(lamnorm_fill(e, m, &term));
    OK(lamnorm_commit(e));
    HOLDS(term == parse("a") && normal(parse("M")) == term);
}

// `alias a` is `a`, `stop` ends the comparison, and what is stuck waits. `data` is an older mark.
static uint32_t compare(lamnorm_engine *engine, void *data, lamnorm_value *sides) {
    lamnorm_shape shape;
    lamnorm_term blocker;
    e = engine;
    FAILS(lamnorm_undo(e, *(lamnorm_mark *)data), INVALID_ARGUMENT, "waiting");
    FAILS(lamnorm_commit(e), INVALID_ARGUMENT, "waiting");
    FAILS(lamnorm_start_values(e), INVALID_ARGUMENT, "waiting");
    FAILS(lamnorm_scope_end(e, NULL, 0), INVALID_ARGUMENT, "waiting");
    OK(lamnorm_force(e, sides[0], &shape));
    if (shape.constant == parse("alias")) {
        OK(lamnorm_argument(e, sides[0], 0, &sides[0]));
        return LAMNORM_COMPARE;
    }
    OK(lamnorm_blocker(e, sides[0], &blocker));
    return shape.constant == parse("stop") ? 99 : blocker ? LAMNORM_POSTPONE : LAMNORM_DIFFERENT;
}

static void calling_back(void) {
    lamnorm_term m = meta("M");
    const lamnorm_value *pairs;
    size_t count;
    lamnorm_mark mark;
    bool equal;
    OK(lamnorm_scope_begin(e));
    OK(lamnorm_mark_now(e, &mark));
    OK(lamnorm_set_hints(e, parse("f"), 4, 0));
    OK(lamnorm_unify(e, eval("f (alias a) (M b) p"), eval("f a (g b) q"), 0, compare, &mark, true, &equal));
    OK(lamnorm_take_postponed(e, &pairs, &count));
    HOLDS(equal && count == 1);
    OK(lamnorm_solve(e, m, parse("g")));
    OK(lamnorm_equal(e, pairs[0], pairs[1], &equal));
    HOLDS(equal);
    OK(lamnorm_unify(e, eval("g a"), eval("g b"), 0, compare, &mark, true, &equal));
    HOLDS(!equal);
    FAILS(lamnorm_unify(e, eval("stop"), eval("a"), 0, compare, &mark, true, &equal), CANCELLED, "gave 99");
    OK(lamnorm_scope_end(e, NULL, 0));
}

static void repeated_variable(void) {
    lamnorm_term same, x, left;
    lamnorm_shape shape;
    lamnorm_mark mark;
    OK(lamnorm_declare(e, "same", &same));
    OK(lamnorm_var(e, 0, &x));
    OK(lamnorm_app(e, same, x, &left));
    OK(lamnorm_app(e, left, x, &left));
    OK(lamnorm_add_rewrite(e, 1, left, parse("yes")));
    OK(lamnorm_mark_now(e, &mark));
    OK(lamnorm_force(e, eval("same (alias (alias a)) (alias a)"), &shape));
    HOLDS(shape.constant == same && shape.arguments == 2);
    OK(lamnorm_force_with(e, eval("same (f (alias (g a))) (f (g a))"), compare, &mark, &shape));
    HOLDS(shape.constant == parse("yes"));
    FAILS(lamnorm_force_with(e, eval("same (stop a) b"), compare, &mark, &shape), CANCELLED, "gave 99");
}

// The parameter of the function `onUnit` is equal to anything.
static uint32_t by_position(lamnorm_engine *engine, void *data, lamnorm_value *sides) {
    lamnorm_value datum, function;
    lamnorm_shape shape;
    (void)data;
    OK(lamnorm_datum(engine, sides[0], &datum));
    OK(lamnorm_force(engine, datum, &shape));
    HOLDS(shape.level == LAMNORM_POSITION && shape.arguments == 1);
    OK(lamnorm_argument(engine, datum, 0, &function));
    OK(lamnorm_force(engine, function, &shape));
    return shape.constant == parse("onUnit") ? LAMNORM_EQUAL : LAMNORM_DIFFERENT;
}

static void positions(void) {
    lamnorm_value left = eval("\\x. x"), right = eval("\\x. tt");
    bool equal;
    OK(lamnorm_unify(e, left, right, eval("onUnit"), by_position, NULL, true, &equal));
    HOLDS(equal);
    OK(lamnorm_unify(e, left, right, eval("onNat"), by_position, NULL, true, &equal));
    HOLDS(!equal);
    OK(lamnorm_unify(e, left, right, 0, by_position, NULL, true, &equal));
    HOLDS(!equal);
    FAILS(lamnorm_unify(e, left, right, 7, by_position, NULL, true, &equal), INVALID_TERM, "not a value");
}

int main(void) {
    void (*const tests[])(void) = {products, literals, looking, solving, calling_back, repeated_variable, positions};
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        e = lamnorm_engine_new();
        tests[i]();
        lamnorm_engine_free(e);
    }
    return 0;
}
