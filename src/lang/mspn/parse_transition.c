/* When a transition fires. */
#include "lang/mspn/parse.h"

/* The parts between the timing and the body, each at most once and in any order. */
struct option {
    const char *word;
    struct syntax **value;
};

static mgre_status parse_options(struct parser *parser, struct symbol *symbol,
                                 const struct option *options, size_t count, const char *expected)
{
    for (;;) {
        skip_newlines(parser);
        size_t i = 0;
        while (i < count && (*options[i].value || !parser_accept(parser, options[i].word)))
            i++;
        if (i < count)
            TRY(parse_expression(parser, options[i].value));
        else if (symbol->timing <= TIMING_FIXED && !symbol->covered &&
                 parser_accept(parser, "covered"))
            symbol->covered = parser->document->has_coverage = true;
        else if (token_is(parser->token, "{"))
            return parse_block(parser, &symbol->body);
        else
            return EXPECTED(parser, expected);
    }
}

static mgre_status parse_triggers(struct parser *parser, struct syntax **slot)
{
    do {
        skip_newlines(parser);
        TRY(parse_reference(parser, "a place", false, slot));
        slot = &(*slot)->next;
    } while (parser_accept(parser, ","));
    return MGRE_OK;
}

static mgre_status parse_delay(struct parser *parser, struct symbol *symbol)
{
    if (parser_accept(parser, "exponential"))
        symbol->timing = TIMING_EXPONENTIAL;
    else if (parser_accept(parser, "erlang"))
        symbol->timing = TIMING_ERLANG;
    else if (parser_accept(parser, "fixed"))
        symbol->timing = TIMING_FIXED;
    else
        return EXPECTED(parser, "exponential(mean), erlang(k, mean) or fixed(time)");
    TRY(parser_expect(parser, "("));
    if (symbol->timing == TIMING_ERLANG) {
        TRY(parse_expression(parser, &symbol->stages));
        TRY(parser_expect(parser, ","));
    }
    TRY(parse_expression(parser, &symbol->value));
    return parser_expect(parser, ")");
}

mgre_status parse_timed(struct parser *parser, struct symbol *symbol)
{
    skip_newlines(parser);
    if (parser_accept(parser, "on"))
        TRY(parse_triggers(parser, &symbol->triggers));
    else if (parser_accept(parser, "at"))
        TRY(parse_expression(parser, &symbol->value));
    else if (parser_accept(parser, "after"))
        TRY(parse_delay(parser, symbol));
    else
        return EXPECTED(parser, "'on' and places, or 'at' and a rate, or 'after' and a delay");
    return parse_options(parser, symbol, &(struct option){"when", &symbol->guard}, 1,
                         "'{', or one 'when' or 'covered'");
}

mgre_status parse_immediate(struct parser *parser, struct symbol *symbol)
{
    const struct option options[] = {
        {"weight", &symbol->value}, {"priority", &symbol->priority}, {"when", &symbol->guard}};
    symbol->timing = TIMING_IMMEDIATE;
    TRY(parse_options(parser, symbol, options, COUNT_OF(options),
                      "'{', or one 'weight', 'priority' or 'when'"));
    return symbol->guard ? MGRE_OK
                         : PARSE_FAIL(parser, symbol->at,
                                      "an immediate transition needs 'when', or it fires for ever");
}

mgre_status parse_event(struct parser *parser, struct symbol *symbol)
{
    const struct option options[] = {{"when", &symbol->guard}, {"from", &symbol->value}};
    symbol->timing = TIMING_EVENT;
    skip_newlines(parser);
    bool repeats = parser_accept(parser, "every");
    if (!repeats && !parser_accept(parser, "at"))
        return EXPECTED(parser, "'at' and a time, or 'every' and a period");
    TRY(parse_expression(parser, repeats ? &symbol->period : &symbol->value));
    return parse_options(parser, symbol, options, 1 + (size_t)repeats,
                         repeats ? "'{', or one 'from' or 'when'" : "'{', or one 'when'");
}
