/* GTH elimination (Grassmann, Taksar and Heyman, 1985), front by front. Eliminating state k turns
 * each path i -> k -> j into an edge of rate q_ik q_kj / q_k, where the pivot q_k is the sum of the
 * rates that are left in row k. Nothing is subtracted, so every entry of the solution is right in
 * relative terms (O'Cinneide, 1993). If doubles would underflow, it starts again with an exponent
 * beside each number. */
#include "solve/elimination/gth.h"

#include "base/error.h"
#include "base/settings.h"
#include "solve/elimination/dense.h"

#include <string.h>

/* Underflow changes a rate by about 1e-323, and the solution by that times the time it takes to
 * get from a pivot to a later one. Up to this time, that is far below LINEAR_FLOOR. */
#define LONGEST_CLOCK 1e100

struct factors {
    const struct subsystem *system;
    const struct symbolic *plan;
    enum linear_problem problem;
    struct cells kept, stack, matrix;
    size_t kept_count, stack_count;
    uint32_t *waiting, depth; /* the fronts whose remainders are on the stack */
    uint32_t *place;          /* by state: its row in the front; NO_STATE once eliminated */
    uint32_t *column;         /* where each column of a remainder goes */
};

static struct cells new_cells(struct pool *pool, size_t count, bool scaled)
{
    return (struct cells){POOL_NEW(pool, double, count),
                          scaled ? POOL_NEW(pool, int, count) : NULL};
}

static void copy_cells(struct cells to, size_t *end, struct cells from, size_t at, size_t step,
                       size_t count)
{
    for (size_t k = 0; k < count; k++)
        to.value[*end + k] = from.value[at + k * step];
    for (size_t k = 0; to.scale && from.scale && k < count; k++)
        to.scale[*end + k] = from.scale[at + k * step];
    *end += count;
}

/* Each edge goes into the front of whichever end is eliminated first. */
static void load_pivots(struct factors *f, const struct front *front)
{
    const struct subsystem *b = f->system;
    size_t width = front->size + EXTRA_COLUMNS;
    double *a = f->matrix.value;
    for (size_t k = 0; k < front->pivots; k++) {
        uint32_t v = f->plan->member[front->first + k];
        for (size_t e = b->out.row[v]; e < b->out.row[v + 1]; e++)
            if (f->place[b->out.target[e]] != NO_STATE)
                a[k * width + f->place[b->out.target[e]]] += adjacency_rate(&b->out, e);
        for (size_t e = b->in.row[v]; e < b->in.row[v + 1]; e++)
            if (f->place[b->in.target[e]] != NO_STATE)
                a[f->place[b->in.target[e]] * width + k] += adjacency_rate(&b->in, e);
        a[k * width + front->size + LEAK_COLUMN] = b->leak[v];
        a[k * width + front->size + CLOCK_COLUMN] = b->fastest > 1 ? b->fastest : 1;
        f->place[v] = NO_STATE;
    }
}

static void add_remainder(struct factors *f, const struct front *front)
{
    const struct front *child = &f->plan->front[f->waiting[--f->depth]];
    const uint32_t *member = f->plan->member + child->first + child->pivots;
    size_t rest = child->size - child->pivots;
    size_t columns = rest + EXTRA_COLUMNS;
    for (size_t j = 0; j < columns; j++)
        f->column[j] = j < rest ? f->place[member[j]] : (uint32_t)(front->size + j - rest);
    f->stack_count -= remainder_cells(child);
    for (size_t i = 0; i < rest; i++) {
        size_t to = (size_t)f->column[i] * (front->size + EXTRA_COLUMNS);
        size_t from = f->stack_count + i * columns;
        if (f->matrix.scale)
            for (size_t j = 0; j < columns; j++)
                cells_put(f->matrix, to + f->column[j],
                          scaled_plus(cells_get(f->matrix, to + f->column[j]),
                                      cells_get(f->stack, from + j)));
        else
            for (size_t j = 0; j < columns; j++)
                f->matrix.value[to + f->column[j]] += f->stack.value[from + j];
    }
}

static void place_members(struct factors *f, const struct front *front)
{
    for (uint32_t k = 0; k < front->size; k++)
        f->place[f->plan->member[front->first + k]] = k;
}

static void assemble(struct factors *f, const struct front *front)
{
    size_t cells = (size_t)front->size * (front->size + EXTRA_COLUMNS);
    memset(f->matrix.value, 0, cells * sizeof(double));
    if (f->matrix.scale)
        memset(f->matrix.scale, 0, cells * sizeof(int));
    place_members(f, front);
    load_pivots(f, front);
    place_members(f, front);
    for (uint32_t c = 0; c < front->children; c++)
        add_remainder(f, front);
}

/* Returns false if the range of a double has proved too small. */
static bool factorize(struct factors *f, const mgre_settings *settings)
{
    const struct symbolic *plan = f->plan;
    for (uint32_t index = 0; index < plan->fronts; index++) {
        const struct front *front = &plan->front[index];
        size_t size = front->size;
        size_t width = size + EXTRA_COLUMNS;
        bool never_left = f->problem == PROBLEM_BALANCE && index + 1 == plan->fronts;
        size_t pivots = front->pivots - never_left;
        assemble(f, front);
        dense_eliminate(f->matrix, size, pivots);
        for (size_t k = 0; k < pivots && !f->matrix.scale; k++)
            if (!(f->matrix.value[k * width + size + CLOCK_COLUMN] <= LONGEST_CLOCK))
                return false;
        for (size_t k = 0; k < front->pivots; k++) {
            size_t diagonal = k * width + k;
            copy_cells(f->kept, &f->kept_count, f->matrix, diagonal, 1, size - k);
            copy_cells(f->kept, &f->kept_count, f->matrix, diagonal + width, width, size - k - 1);
            f->place[plan->member[front->first + k]] = NO_STATE;
        }
        for (size_t i = front->pivots; i < size; i++)
            copy_cells(f->stack, &f->stack_count, f->matrix, i * width + front->pivots, 1,
                       width - front->pivots);
        f->waiting[f->depth++] = index;
        if (size > 256 || index % 4096 == 4095)
            settings_progress(settings, "eliminating", (double)f->kept_count,
                              (double)plan->factor_cells);
    }
    return true;
}

/* Hands each pivot's share of b on to the later states. */
static void substitute_forward(const struct factors *f, struct scaled *x)
{
    bool life = f->problem == PROBLEM_LIFE;
    size_t at = 0;
    for (size_t index = 0; index < f->plan->fronts; index++) {
        const struct front *front = &f->plan->front[index];
        for (size_t k = 0; k < front->pivots; k++) {
            const uint32_t *state = f->plan->member + front->first + k;
            size_t later = front->size - k - 1;
            if (life)
                x[*state] = scaled_over(x[*state], cells_get(f->kept, at));
            struct scaled own = x[*state];
            size_t factors = life ? at + later : at;
            for (size_t j = 1; own.value > 0 && j <= later; j++)
                x[state[j]] =
                    scaled_plus(x[state[j]], scaled_times(own, cells_get(f->kept, factors + j)));
            at += 2 * later + 1;
        }
    }
}

static void substitute_back(const struct factors *f, struct scaled *x)
{
    bool life = f->problem == PROBLEM_LIFE;
    size_t at = f->kept_count;
    for (size_t index = f->plan->fronts; index-- > 0;) {
        const struct front *front = &f->plan->front[index];
        for (size_t k = front->pivots; k-- > 0;) {
            const uint32_t *state = f->plan->member + front->first + k;
            size_t later = front->size - k - 1;
            at -= 2 * later + 1;
            struct scaled sum = x[*state];
            size_t factors = life ? at : at + later;
            for (size_t j = 1; j <= later; j++)
                sum = scaled_plus(sum, scaled_times(x[state[j]], cells_get(f->kept, factors + j)));
            if (f->problem == PROBLEM_BALANCE && *state == f->system->regeneration)
                x[*state] = scaled_from(1);
            else
                x[*state] = life ? sum : scaled_over(sum, cells_get(f->kept, at));
        }
    }
}

/* By halves, so that the error does not grow with the count. */
static struct scaled total_of(const struct scaled *x, size_t count)
{
    if (count == 1)
        return *x;
    return scaled_plus(total_of(x, count / 2), total_of(x + count / 2, count - count / 2));
}

static void substitute(const struct factors *f, struct scaled *solution, double *x)
{
    uint32_t n = f->system->states;
    bool balance = f->problem == PROBLEM_BALANCE;
    if (!balance) {
        for (uint32_t i = 0; i < n; i++)
            solution[i] = scaled_from(x[i]);
        substitute_forward(f, solution);
    }
    substitute_back(f, solution);
    struct scaled total = balance ? total_of(solution, n) : scaled_from(1);
    for (uint32_t i = 0; i < n; i++)
        x[i] = scaled_to_double(scaled_over(solution[i], total));
}

static struct factors new_factors(const struct subsystem *system, const struct symbolic *plan,
                                  enum linear_problem problem, struct cells kept, struct pool *pool)
{
    return (struct factors){.system = system,
                            .plan = plan,
                            .problem = problem,
                            .kept = kept,
                            .stack = new_cells(pool, plan->stack_cells, kept.scale),
                            .matrix = new_cells(pool, plan->front_cells, kept.scale),
                            .waiting = POOL_NEW(pool, uint32_t, plan->fronts),
                            .place = POOL_NEW(pool, uint32_t, system->states),
                            .column = POOL_NEW(pool, uint32_t, system->states + EXTRA_COLUMNS)};
}

mgre_status gth_factorize(const struct subsystem *system, const struct symbolic *plan,
                          const mgre_settings *settings, double *factors, mgre_error *err)
{
    struct pool pool = {0};
    struct factors f =
        new_factors(system, plan, PROBLEM_OCCUPANCY, (struct cells){factors, NULL}, &pool);
    mgre_status status = MGRE_OK;
    if (pool.failed)
        status = NO_MEMORY(err);
    else if (!factorize(&f, settings))
        status = MGRE_EACCURACY;
    pool_release(&pool);
    return status;
}

/* Without scaled numbers it may return MGRE_EACCURACY, and no message. */
static mgre_status follow_plan(const struct subsystem *system, const struct symbolic *plan,
                               enum linear_problem problem, const struct budget *budget,
                               bool scaled, double *x, mgre_error *err)
{
    struct pool pool = {0};
    struct factors f =
        new_factors(system, plan, problem, new_cells(&pool, plan->factor_cells, scaled), &pool);
    struct scaled *solution = POOL_NEW(&pool, struct scaled, system->states);
    mgre_status status = MGRE_OK;
    if (pool.failed)
        status = NO_MEMORY(err);
    else if (factorize(&f, budget->settings))
        substitute(&f, solution, x);
    else
        status = MGRE_EACCURACY;
    pool_release(&pool);
    return status;
}

mgre_status gth_solve(struct subsystem *system, enum linear_problem problem,
                      const struct budget *budget, double *x, double *error, mgre_error *err)
{
    if (!subsystem_transpose(system))
        return NO_MEMORY(err);
    struct symbolic plan;
    mgre_status status = symbolic_factorize(system, budget, &plan, err);
    if (status == MGRE_OK)
        status = follow_plan(system, &plan, problem, budget, false, x, err);
    if (status == MGRE_EACCURACY)
        status = follow_plan(system, &plan, problem, budget, true, x, err);
    /* Each result is a weighted mean of earlier ones, so errors add up along the tree only. */
    *error = UNIT_ROUNDOFF * (3.0 * plan.height + 8);
    if (status == MGRE_OK && system->states >= WORTH_LOGGING)
        settings_log(budget->settings, "GTH elimination on %u states", system->states);
    symbolic_release(&plan);
    return status;
}
