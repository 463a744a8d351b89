// What the tests share: an engine, and claims that end the program if they fail.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lamnorm.h"

static lamnorm_engine *e;

static void require(bool holds, const char *claim, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s (last message: %s)\n", line, claim, lamnorm_message(e));
        exit(1);
    }
}

#define HOLDS(claim) require(claim, #claim, __LINE__)
#define OK(call) HOLDS((call) == LAMNORM_STATUS_OK)
#define FAILS(call, status, words) \
    HOLDS((call) == LAMNORM_STATUS_##status && strstr(lamnorm_message(e), words))

static lamnorm_term parse(const char *text) {
    lamnorm_term term;
    OK(lamnorm_parse(e, text, &term));
    return term;
}

static lamnorm_term normal(lamnorm_term term) {
    OK(lamnorm_normalize(e, term, LAMNORM_NORMAL_FORM, &term));
    return term;
}

static lamnorm_node view(lamnorm_term term) {
    lamnorm_node node;
    OK(lamnorm_view(e, term, &node));
    return node;
}
