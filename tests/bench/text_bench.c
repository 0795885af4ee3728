/* text_bench CHAIN: the time to print each transition of a chain as "from to rate" with printf,
 * into memory, and to read the lines back with strtoul and strtod. */
#include "bench/bench.h"
#include "model/model.h"

enum {
    LINE_SIZE = 48
};

static char *print_line(char *end, uint32_t from, uint32_t to, double rate)
{
    return end + snprintf(end, LINE_SIZE, "%u %u %.17g\n", from, to, rate);
}

int main(int argc, char **argv)
{
    mgre_error err = {"usage: text_bench CHAIN"};
    mgre_model *model;
    const struct chain *chain;
    must(argc == 2 ? mgre_model_open(argv[1], NULL, NULL, &model, &err) : MGRE_EARGUMENT, &err);
    must(model_whole_chain(model, &chain, &err), &err);
    double c = chain->coverage;
    char *text = must_allocate(chain->row[chain->states] + chain->states, LINE_SIZE);

    double start = seconds_now();
    char *end = text;
    for (uint32_t i = 0; i < chain->states; i++) {
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++)
            end = print_line(end, i, chain->target[e], rate_at(chain_rate(chain, e), c));
        end = print_line(end, i, chain->states,
                         chain_row(chain, i).failure.fatal +
                             chain_row(chain, i).failure.exposed * (1 - c));
    }
    size_t lines = 0;
    for (char *at = text; at < end; at++) {
        unsigned long from = strtoul(at, &at, 10);
        unsigned long to = strtoul(at, &at, 10);
        lines += strtod(at, &at) >= 0 && from != to;
    }
    printf("{\"seconds\": %.9f, \"transitions\": %zu}\n", seconds_now() - start, lines);
    free(text);
    mgre_model_free(model);
    return 0;
}
