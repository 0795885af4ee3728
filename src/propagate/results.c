#include "propagate/results.h"

#include "propagate/methods.h"
#include "text/number.h"

#include <math.h>
#include <stdio.h>

enum {
    BYTES_PER_ROW = 128 /* at least, so that a table that cannot fit is refused before the work */
};

const char *const spread_method_names[] = {
    [MGRE_PROPAGATE_CHAIN] = "chain",
    [MGRE_PROPAGATE_EXACT] = "exact",
    [MGRE_PROPAGATE_NUMERIC] = "numeric",
    [MGRE_PROPAGATE_SIMULATE] = "simulate",
};

static mgre_status check_question(const struct spread_question *question, mgre_error *err)
{
    const mgre_propagate_options *options = question->options;
    if (!options || (!options->from && !options->all))
        return FAIL(err, MGRE_EARGUMENT,
                    "--from is needed: the module where the error starts; or give --all");
    if (options->from && options->all)
        return FAIL(err, MGRE_EARGUMENT, "give either --from or --all");
    if ((unsigned)options->method > MGRE_PROPAGATE_SIMULATE)
        return FAIL(err, MGRE_EARGUMENT, "there is no method %d", (int)options->method);
    if (!(options->max_error >= 0 && options->max_error < 1))
        return FAIL(err, MGRE_EARGUMENT, "--tolerance must lie between 0 and 1, not %s",
                    NUMBER(options->max_error));
    if (options->runs == 1)
        return FAIL(err, MGRE_EARGUMENT, "--runs must be at least 2");
    for (size_t k = 0; k < question->count; k++)
        if (!(question->times[k] >= 0 && isfinite(question->times[k])))
            return FAIL(err, MGRE_EARGUMENT, "--times: the time %s is %s",
                        NUMBER(question->times[k]),
                        question->times[k] < 0 ? "negative" : "not finite");
    return MGRE_OK;
}

/* `target` is NO_NODE for each module but the source. */
static mgre_status answer_from(struct spread_results *results, uint32_t source, uint32_t target,
                               size_t count, mgre_error *err)
{
    struct spread_question question = results->question;
    struct spread_answer *answer = results->answer + results->answers;
    struct spread_chance *at =
        POOL_NEW(&results->pool, struct spread_chance, count * question.count);
    if (!at)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < count; i++)
        answer[i] = (struct spread_answer){source, target == NO_NODE ? i + (i >= source) : target,
                                           .at = at + i * question.count};
    results->answers += count;
    question.source = source;
    return question_answer(&question, answer, count, err);
}

/* With --all, each source is a question of its own, and so gets the figures that it gets alone. */
static mgre_status answer_all(struct spread_results *results, uint32_t target, mgre_error *err)
{
    const struct spread_question *question = &results->question;
    uint32_t modules = question->graph->modules.count;
    size_t each = target == NO_NODE ? modules - 1 : 1;
    size_t sources = question->options->all ? modules : 1;
    double rows = (double)(each * sources) * fmax(1, (double)question->count);
    TRY(memory_check(rows * BYTES_PER_ROW, "the table", err));
    if (!(results->answer = POOL_NEW(&results->pool, struct spread_answer, each * sources)))
        return NO_MEMORY(err);
    if (!question->options->all)
        return answer_from(results, question->source, target, each, err);
    for (uint32_t source = 0; source < modules; source++)
        if (source != target)
            TRY(answer_from(results, source, target, each, err));
    return MGRE_OK;
}

/* Starts the table by saying how the answers were found. A module out of reach needs no method. */
static void describe_methods(struct spread_results *results)
{
    bool used[COUNT_OF(spread_method_names)] = {false};
    for (const struct spread_answer *a = results->answer; a < results->answer + results->answers;
         a++) {
        used[a->method] |= isfinite(a->mean.value);
        results->runs =
            a->runs && (!results->runs || a->runs < results->runs) ? a->runs : results->runs;
        results->estimated |= a->estimated;
    }
    char names[sizeof "chain, exact, numeric, simulate"] = "exact";
    size_t length = 0;
    for (size_t m = 0; m < COUNT_OF(spread_method_names); m++) {
        if (!used[m])
            continue;
        results->is_mixed = length > 0;
        length += (size_t)snprintf(names + length, sizeof names - length, "%s%s",
                                   length ? ", " : "", spread_method_names[m]);
    }
    results->table = table_new();
    if (!is_from_all(results))
        table_summary(results->table, "from",
                      cell_text(module_name(results, results->question.source)));
    table_summary(results->table, "method", cell_text(names));
    if (results->runs)
        table_summary(results->table, "runs", cell_count(results->runs));
}

/* A name spelt in two ways makes two modules, and shows here. */
static mgre_status note_unreached(struct spread_results *results, mgre_error *err)
{
    uint32_t first = NO_NODE;
    size_t count = 0;
    for (const struct spread_answer *a = results->answer; a < results->answer + results->answers;
         a++)
        if (isinf(a->mean.value) && count++ == 0)
            first = a->target;
    if (count == 0)
        return MGRE_OK;
    mgre_error which = {"some modules"};
    if (first != EVERY_NODE)
        error_set(&which, "'%.80s'", module_name(results, first));
    if (count > 1)
        error_append(&which, " and %zu more", count - 1);
    return notes_add(
        &results->notes, err,
        "%s cannot be reached from '%.80s'; check the names and the directions of the edges%s",
        which.message, module_name(results, results->question.source),
        results->question.options->to || first == EVERY_NODE ? ""
                                                             : ", or choose a module with --to");
}

static mgre_status ask(struct spread_results *results, bool of_every_module, mgre_error *err)
{
    struct spread_question *question = &results->question;
    uint32_t target;
    TRY(check_question(question, err));
    TRY(graph_find(question->graph, question->options->from, "--from", &question->source, err));
    TRY(graph_find(question->graph, question->options->to, "--to", &target, err));
    if (of_every_module && target != NO_NODE)
        return FAIL(err, MGRE_EARGUMENT, "--to does not apply to --containment");
    TRY(answer_all(results, of_every_module ? EVERY_NODE : target, err));
    if (!is_from_all(results))
        TRY(note_unreached(results, err));
    describe_methods(results);
    return MGRE_OK;
}

mgre_status results_tabulate(struct spread_question question, bool of_every_module,
                             void (*fill)(const struct spread_results *), mgre_table **table,
                             mgre_error *err)
{
    struct account *outer = account_switch(question.graph->account);
    struct spread_results results = {.question = question,
                                     .notes.strict = question.graph->settings.strict};
    mgre_status status = ask(&results, of_every_module, err);
    if (status == MGRE_OK) {
        fill(&results);
        table_error_kind(results.table, results.estimated);
        table_unit(results.table, question.graph->scale.unit);
        table_notes(results.table, &question.graph->scale.notes);
        table_notes(results.table, &results.notes);
        status = table_finish(results.table, table, err);
    }
    names_release(&results.notes.said);
    pool_release(&results.pool);
    account_switch(outer);
    return status;
}
