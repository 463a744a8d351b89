// Primitives of the host: what they take, what they give, and when they are stuck.

#include "check.h"

enum { NIL, CONS, FLIP, TERMS };
static lamnorm_term terms[TERMS];

// `upTo n` is the list 1, …, n.
static void up_to(void *data, const lamnorm_operand *operands, lamnorm_reply *reply) {
    ++*(int *)data;
    if (operands[0].kind != LAMNORM_OPERAND_INT) return;
    int64_t length = llabs(operands[0].integer);
    for (int64_t i = 1; i <= length; i++) OK(lamnorm_push_int(reply, i));
    OK(lamnorm_push_term(reply, terms[NIL], 0));
    for (int64_t i = 1; i <= length; i++) OK(lamnorm_push_term(reply, terms[CONS], 2));
    // One result too many.
    if (operands[0].integer < 0) OK(lamnorm_push_int(reply, 0));
}

// Gives `flip a b`, for its two operands.
static void echo(void *data, const lamnorm_operand *operands, lamnorm_reply *reply) {
    (void)data;
    for (const lamnorm_operand *it = operands; it < operands + 2; it++) {
        HOLDS(it->bytes ? it->bytes[it->length] == 0 : it->length == 0);
        OK(it->kind == LAMNORM_OPERAND_INT       ? lamnorm_push_int(reply, it->integer)
           : it->kind == LAMNORM_OPERAND_NATURAL ? lamnorm_push_natural(reply, it->bytes, it->length)
           : it->kind == LAMNORM_OPERAND_TEXT    ? lamnorm_push_text(reply, (const char *)it->bytes, it->length)
                                                 : lamnorm_push_term(reply, it->symbol, 0));
    }
    OK(lamnorm_push_term(reply, terms[FLIP], 2));
}

static void faulty(void *data, const lamnorm_operand *operands, lamnorm_reply *reply) {
    (void)data, (void)operands;
    HOLDS(lamnorm_push_term(reply, 1, 0) == LAMNORM_STATUS_INVALID_TERM);
    HOLDS(lamnorm_push_term(reply, terms[CONS], 2) == LAMNORM_STATUS_INVALID_ARGUMENT);
    HOLDS(lamnorm_push_text(reply, "\xff", 1) == LAMNORM_STATUS_INVALID_ARGUMENT);
    HOLDS(lamnorm_push_natural(reply, NULL, 1) == LAMNORM_STATUS_INVALID_ARGUMENT);
    HOLDS(lamnorm_push_int(NULL, 1) == LAMNORM_STATUS_INVALID_ARGUMENT);
    OK(lamnorm_push_int(reply, 1));
}

static lamnorm_term apply(const char *function, lamnorm_term first, lamnorm_term second) {
    lamnorm_term term;
    OK(lamnorm_app(e, parse(function), first, &term));
    OK(lamnorm_app(e, term, second, &term));
    return term;
}

static bool is_stuck(const char *text) {
    return normal(parse(text)) == parse(text);
}

static void results(void) {
    lamnorm_term term;
    int calls = 0;
    OK(lamnorm_host_primitive(e, "upTo", 1, terms, TERMS, up_to, &calls, &term));
    HOLDS(normal(parse("(\\l. f l l) (upTo ((\\x. x) 2i))")) == parse("f (cons 1i (cons 2i nil)) (cons 1i (cons 2i nil))"));
    HOLDS(calls == 1 && is_stuck("upTo x") && calls == 1);
    HOLDS(is_stuck("upTo nil") && is_stuck("upTo _100000i"));
    OK(lamnorm_normalize(e, parse("upTo 100000i"), LAMNORM_WEAK_HEAD_FORM, &term));
    HOLDS(view(term).kind == LAMNORM_KIND_APP);
}

static void operands(void) {
    const uint8_t digits[] = {1, 2, 3, 4, 5, 6, 7, 8, 9}, *bytes;
    lamnorm_term term, large, text, nil = terms[NIL], small = parse("_5i");
    size_t length;
    OK(lamnorm_natural(e, digits, sizeof digits, &large));
    OK(lamnorm_text(e, "a\0\xce\xbb", 4, &text));
    OK(lamnorm_host_primitive(e, "echo", 2, terms, TERMS, echo, NULL, &term));
    HOLDS(normal(apply("echo", large, text)) == apply("cons", text, large));
    HOLDS(normal(apply("echo", nil, small)) == apply("cons", small, nil));

    OK(lamnorm_primitive(e, "natsub", &term));
    OK(lamnorm_natural_value(e, normal(apply("natsub", large, parse("1i"))), &bytes, &length));
    HOLDS(length == sizeof digits && bytes[0] == 0 && !memcmp(bytes + 1, digits + 1, 8));
    FAILS(lamnorm_natural_value(e, small, &bytes, &length), INVALID_ARGUMENT, "natural number");
}

static void faults(void) {
    lamnorm_term term, open;
    OK(lamnorm_var(e, 0, &open));
    FAILS(lamnorm_host_primitive(e, "p", 1, &open, 1, echo, NULL, &term), LOOSE_INDEX, "terms[0]");
    FAILS(lamnorm_host_primitive(e, "p", 1, NULL, 0, NULL, NULL, &term), INVALID_ARGUMENT, "function");
    OK(lamnorm_host_primitive(e, "faulty", 1, terms, TERMS, faulty, NULL, &term));
    HOLDS(is_stuck("faulty 0i"));
}

// The scope of the `terms` ends, and a primitive that holds them is kept.
static void keeping(void) {
    lamnorm_term kept[2] = {0, terms[NIL]}, call;
    const char *name;
    OK(lamnorm_host_primitive(e, "echo", 2, terms, TERMS, echo, NULL, &kept[0]));
    OK(lamnorm_scope_end(e, kept, 2));
    FAILS(lamnorm_name(e, terms[CONS], &name), INVALID_TERM, "scope has ended");
    OK(lamnorm_app(e, kept[0], kept[1], &call));
    OK(lamnorm_app(e, call, parse("1i"), &call));
    lamnorm_node result = view(normal(call));
    OK(lamnorm_name(e, view(result.first).first, &name));
    HOLDS(!strcmp(name, "cons") && result.second == kept[1]);
}

int main(void) {
    e = lamnorm_engine_new();
    OK(lamnorm_scope_begin(e));
    OK(lamnorm_constructor(e, "nil", 0, &terms[NIL]));
    OK(lamnorm_constructor(e, "cons", 2, &terms[CONS]));
    terms[FLIP] = parse("\\a b. cons b a");
    results();
    operands();
    faults();
    keeping();
    lamnorm_engine_free(e);
    return 0;
}
