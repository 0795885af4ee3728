/* recheck_bench mesh COLUMNS ROWS WIDE HIGH RUNS, or recheck_bench ring ROWS STAGES NEED RUNS:
 * the plain simulation, which checks the whole layout again after every fault. */
#include "bench/bench.h"
#include "layout/pipeline/wiring.h"
#include "math/random.h"

#include <string.h>

struct subject {
    size_t number[4];
    bool *faulty;
    size_t *height;
    struct wiring wiring;
};

/* One pass with the height of the clean column above each cell. It stops at the first block. */
static bool mesh_is_up(const struct subject *s)
{
    size_t columns = s->number[0];
    memset(s->height, 0, columns * sizeof *s->height);
    for (size_t y = 0; y < s->number[1]; y++)
        for (size_t x = 0, run = 0; x < columns; x++) {
            s->height[x] = s->faulty[y * columns + x] ? 0 : s->height[x] + 1;
            run = s->height[x] >= s->number[3] ? run + 1 : 0;
            if (run == s->number[2])
                return true;
        }
    return false;
}

/* A maximum flow from nothing. */
static bool ring_is_up(const struct subject *s)
{
    struct pool pool = {0};
    struct routing *routing = routing_open(&s->wiring, &pool);
    if (!routing)
        give_up("out of memory");
    for (uint32_t cell = 0; cell < s->number[0] * s->number[1]; cell++)
        if (s->faulty[cell])
            routing_exclude(routing, cell);
    bool up = routing_fill(routing) >= s->number[2];
    pool_release(&pool);
    return up;
}

int main(int argc, char **argv)
{
    bool is_mesh = argc == 7 && strcmp(argv[1], "mesh") == 0;
    if (!is_mesh && !(argc == 6 && strcmp(argv[1], "ring") == 0))
        give_up(
            "usage: recheck_bench mesh COLUMNS ROWS WIDE HIGH RUNS | ring ROWS STAGES NEED RUNS");
    struct subject s = {.wiring = {.offset = (ptrdiff_t[]){0, 1}, .offsets = 2, .wrap = true}};
    for (int i = 2; i < argc - 1; i++)
        s.number[i - 2] = strtoul(argv[i], NULL, 10);
    size_t runs = strtoul(argv[argc - 1], NULL, 10);
    size_t cells = s.number[0] * s.number[1];
    s.wiring.rows = s.number[0];
    s.wiring.stages = s.number[1];
    s.faulty = must_allocate(cells, sizeof *s.faulty);
    s.height = must_allocate(s.number[0], sizeof *s.height);

    double start = seconds_now();
    struct random random = random_new(1, 0);
    double total = 0;
    for (size_t run = 0; run < runs; run++) {
        memset(s.faulty, 0, cells * sizeof *s.faulty);
        for (size_t working = cells; is_mesh ? mesh_is_up(&s) : ring_is_up(&s); working--) {
            uint32_t cell = random_below(&random, (uint32_t)cells);
            while (s.faulty[cell])
                cell = random_below(&random, (uint32_t)cells);
            s.faulty[cell] = true;
            total += 1 / (double)working;
        }
    }
    printf("{\"seconds\": %.9f, \"mttf\": %.17g}\n", seconds_now() - start, total / (double)runs);
    free(s.faulty);
    free(s.height);
    return 0;
}
