/* Gathering the rows of a .ctmc file. Memory follows the rows read, never the header's claim. */
#include "chain/builder.h"
#include "io/ctmc/ctmc.h"

#include <string.h>

struct room {
    size_t states, targets, rates;
};

static bool resize_columns(struct columns *columns, size_t states)
{
    for (uint32_t i = 0; i < columns->names.count; i++)
        if (!RESIZE(columns->column[i], states))
            return false;
    return true;
}

static bool make_room(const struct ctmc_header *header, struct chain *chain, size_t edges,
                      struct room *room)
{
    if (chain->states == room->states) {
        size_t states = 2 * room->states + 1;
        room->states = states = states < header->states ? states : header->states;
        if (!RESIZE(chain->row, states + 1) || !RESIZE(chain->failure, states) ||
            (header->pruned && !RESIZE(chain->cut, states)) ||
            (header->has_down && !RESIZE(chain->down, states)) ||
            (header->has_initial && !RESIZE(chain->initial, states)) ||
            !resize_columns(&chain->rewards, states) || !resize_columns(&chain->labels, states))
            return false;
    }
    return RESERVE(chain->target, room->targets, edges) && RESERVE(chain->rate, room->rates, edges);
}

static mgre_status keep_description(struct ctmc_reader *reader, struct chain *chain,
                                    mgre_error *err)
{
    const double *value = reader->values;
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        chain->rewards.column[i][chain->states] = *value++;
    for (uint32_t i = 0; i < chain->labels.names.count; i++)
        chain->labels.column[i][chain->states] = *value++;
    if (reader->has_markings && !markings_append(&chain->markings, reader->tokens))
        return NO_MEMORY(err);
    if (!reader->has_names)
        return MGRE_OK;
    uint32_t number = names_add(&chain->state_names, reader->name);
    if (number == NO_NAME)
        return NO_MEMORY(err);
    if (number != chain->states)
        return TEXT_FAIL(reader->text, err, "two states have the name '%.80s'", reader->name);
    return MGRE_OK;
}

static mgre_status keep_row(struct ctmc_reader *reader, const struct chain_row *row,
                            struct room *room, mgre_error *err)
{
    struct chain *chain = reader->description;
    uint32_t state = chain->states;
    size_t first = chain->row[state];
    size_t edges = first + row->count;
    if (!make_room(&reader->header, chain, edges, room))
        return NO_MEMORY(err);
    if (row->count > 0) {
        memcpy(chain->target + first, row->target, row->count * sizeof *row->target);
        memcpy(chain->rate + first, row->rate, row->count * sizeof *row->rate);
    }
    chain->row[state + 1] = edges;
    chain->failure[state] = row->failure;
    if (chain->cut)
        chain->cut[state] = row->cut;
    if (chain->down)
        chain->down[state] = row->down;
    if (chain->initial)
        chain->initial[state] = reader->chance;
    TRY(keep_description(reader, chain, err));
    chain->states++;
    return MGRE_OK;
}

mgre_status ctmc_read_rest(struct ctmc_reader *reader, struct chain **chain, mgre_error *err)
{
    struct chain *read = reader->description;
    if (reader->has_markings && !markings_init(&read->markings, read->places.names.count))
        return NO_MEMORY(err);
    struct room room = {0};
    while (read->states < reader->header.states) {
        struct chain_row row;
        TRY(ctmc_next_row(reader, &row, err));
        TRY(keep_row(reader, &row, &room, err));
    }
    TRY(ctmc_finish(reader, err));
    TRY(builder_merge_repeats(read, err));
    TRY(chain_order(read, 0, err));
    reader->description = NULL;
    *chain = read;
    return MGRE_OK;
}
