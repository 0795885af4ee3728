#include "layout/mesh/mesh.h"

#include "layout/patterns.h"

static mgre_status solve(const void *mesh, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table)
{
    return mgre_mesh_solve(mesh, options, settings, table, &test_error);
}

#define SUBJECT(mesh) ((struct subject){&(mesh), solve})
#define MESH(columns, rows, wide, high)                                                            \
    ((mgre_mesh){{columns, rows}, &(mgre_extent){wide, high}, .block_count = 1})

static uint32_t placement(mgre_extent size, mgre_extent block, size_t left, size_t top)
{
    uint32_t cells = 0;
    for (size_t y = top; y < top + block.rows; y++)
        for (size_t x = left; x < left + block.columns; x++)
            cells |= UINT32_C(1) << (y % size.rows * size.columns + x % size.columns);
    return cells;
}

/* Tries every place for each job in turn. */
static bool jobs_fit(const mgre_mesh *mesh, size_t job, uint32_t taken)
{
    if (job == mesh->block_count)
        return true;
    mgre_extent size = mesh->size;
    for (int turn = 0; turn <= mesh->rotate; turn++) {
        mgre_extent block = mesh->blocks[job];
        block = turn ? (mgre_extent){block.rows, block.columns} : block;
        if (block.columns > size.columns || block.rows > size.rows)
            continue;
        mgre_extent step = mesh->allocator == MGRE_ALLOCATOR_PERFECT ? (mgre_extent){1, 1} : block;
        mgre_extent reach = mesh->torus ? (mgre_extent){1, 1} : block;
        for (size_t y = 0; y + reach.rows <= size.rows; y += step.rows)
            for (size_t x = 0; x + reach.columns <= size.columns; x += step.columns) {
                uint32_t cells = placement(size, block, x, y);
                if (!(cells & taken) && jobs_fit(mesh, job + 1, taken | cells))
                    return true;
            }
    }
    return false;
}

static bool is_up(const void *mesh, uint32_t faults)
{
    return jobs_fit(mesh, 0, faults);
}

static struct census census_of(const mgre_mesh *mesh)
{
    return take_census(mesh, mesh->size.columns * mesh->size.rows, is_up);
}

TEST(the_census_has_the_known_counts)
{
    static const double counts[] = {1,    16,   120,  560, 1741, 3684, 5378,
                                    5460, 3849, 1852, 582, 108,  9,    0};
    struct census census = census_of(&MESH(4, 4, 2, 2));
    assert_memory_equal(census.up, counts, sizeof counts);
    check_against(SUBJECT(MESH(4, 4, 2, 2)), &census, 1);
}

TEST(random_meshes_agree_with_enumeration)
{
    struct random random = random_new(1, 0);
    for (int i = 0; i < 80; i++) {
        size_t columns = between(&random, 1, 7);
        size_t rows = between(&random, 1, 15 / columns);
        mgre_mesh mesh =
            MESH(columns, rows, between(&random, 1, columns), between(&random, 1, rows));
        mesh.allocator = i % 5 == 4 ? MGRE_ALLOCATOR_FRAME : MGRE_ALLOCATOR_PERFECT;
        mesh.torus = i % 5 & 1;
        mesh.rotate = i % 5 & 2;
        struct census census = census_of(&mesh);
        check_against(SUBJECT(mesh), &census, i % 3 ? 1 : 0.9);
    }
}

TEST(several_jobs_agree_with_enumeration)
{
    static const mgre_extent jobs[] = {{2, 2}, {2, 2}, {2, 2}, {1, 1}, {1, 1}};
    for (size_t first = 0; first < 4; first++)
        for (size_t end = first + 1; end <= COUNT_OF(jobs); end += 2) {
            mgre_mesh mesh = {{4, 4}, jobs + first, end - first, .allocator = MGRE_ALLOCATOR_BUDDY};
            struct census census = census_of(&mesh);
            check_against(SUBJECT(mesh), &census, first % 2 ? 1 : 0.95);
        }
}

TEST(perfect_recognition_has_the_known_values)
{
    static const struct {
        mgre_extent size, block;
        bool torus, rotate;
        double reliability[2], life[2]; /* for coverage 1 and 0.95 */
    } known[] = {
        {{4, 4}, {2, 2}, 0, 0, {0.994429801044, 0.918588119861}, {0.632900432900, 0.517017250836}},
        {{4, 4}, {2, 2}, 1, 0, {0.998640354912, 0.921892669717}, {0.745672383172, 0.594199322555}},
        {{5, 5}, {3, 2}, 0, 0, {0.975160462748, 0.862895942233}, {0.441186281898, 0.347554689467}},
        {{5, 5}, {3, 2}, 0, 1, {0.995630653378, 0.879067055694}, {0.518465297658, 0.396828903644}},
        {{8, 8}, {4, 4}, 0, 0, {0.794489711967, 0.592588083132}, {0.183034151971, 0.138799551571}},
        {{10, 10}, {3, 5}, 0, 0, {.958665716497, .585585806337}, {.243775611975, .142919109890}},
        {{10, 10}, {3, 5}, 0, 1, {.988826810546, .600691021326}, {.280387965154, .154923321255}},
        {{100, 8}, {6, 6}, 0, 0, {.866386107263, .0163529143415}, {.148023711441, .0254179389385}},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        for (int c = 0; c < 2; c++) {
            mgre_mesh mesh = {known[i].size, &known[i].block, 1, .torus = known[i].torus,
                              .rotate = known[i].rotate};
            const mgre_table *table = ask(SUBJECT(mesh), at_yield(&(double){0.9}, c ? 0.95 : 1));
            assert_close(mgre_table_number(table, 0, "reliability"), known[i].reliability[c], 1e-9);
            assert_close(mgre_table_summary(table, "mttf"), known[i].life[c], 1e-9);
        }
}

TEST(table_2_of_the_paper)
{
    static const double times[] = {200, 1000, 2000};
    static const struct {
        mgre_extent block;
        double life, mesh[3], torus[3];
    } known[] = {
        {{22, 12},
         653.334575722,
         {.786948589596, .217581910347, .0279605001034},
         {.9467, .5515, .1201}},
        {{28, 14},
         327.174824461,
         {.554309482988, .0428934373529, .00132933238729},
         {.9261, .2632, .016}},
    };
    mgre_layout_options options = at_times(times, 3, 0.95);
    options.lambda = 1e-5;
    options.runs = 100000;
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        mgre_mesh mesh = {{33, 16}, &known[i].block, .block_count = 1};
        const mgre_table *table = ask(SUBJECT(mesh), options);
        assert_close(mgre_table_summary(table, "mttf"), known[i].life, 1e-9);
        for (size_t t = 0; t < 3; t++)
            assert_close(mgre_table_number(table, t, "reliability"), known[i].mesh[t], 1e-9);
        mesh.torus = true;
        table = ask(SUBJECT(mesh), options);
        assert_string_equal(mgre_table_summary_text(table, "method"), "simulate");
        for (size_t t = 0; t < 3; t++)
            assert_within(mgre_table_number(table, t, "reliability"), known[i].torus[t], 0.002);
    }
}

TEST(the_bounds_have_the_known_values)
{
    const struct {
        mgre_mesh mesh;
        double time, coverage, expanding, folding, frames, truth;
    } known[] = {
        {MESH(8, 8, 4, 4), -log(.9), 1, .405087413983, .463397806762, .559458769630, .794},
        {MESH(10, 10, 3, 5), -log(.9), .95, .348227294535, .451098347874, .471403933197, .586},
        {MESH(100, 80, 80, 75), 1e-4, .99, .624856417881, .620356998859, .547715163936, .648},
        {MESH(100, 80, 50, 40), 1e-3, .99, .372337631263, .579744672629, .413627403915, .748},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        mgre_layout_options options = at_times(&known[i].time, 1, known[i].coverage);
        options.runs = 50000;
        assert_within(mgre_table_number(ask(SUBJECT(known[i].mesh), options), 0, "reliability"),
                      known[i].truth, 0.004);
        options.method = MGRE_METHOD_BOUNDS;
        const mgre_table *table = ask(SUBJECT(known[i].mesh), options);
        assert_close(mgre_table_number(table, 0, "expanding"), known[i].expanding, 1e-9);
        assert_close(mgre_table_number(table, 0, "folding"), known[i].folding, 1e-9);
        assert_close(mgre_table_number(table, 0, "frames"), known[i].frames, 1e-9);
        assert_close(mgre_table_number(table, 0, "low"),
                     fmax(known[i].expanding, fmax(known[i].folding, known[i].frames)), 1e-9);
        assert_true(mgre_table_number(table, 0, "high") > known[i].truth);
    }
}

TEST(a_line_has_the_known_values)
{
    double scratch[4];
    assert_close(probability_consecutive((struct probability){0.9, 0.1}, 3, 8, scratch).p,
                 0.981897390, 1e-9);
    assert_close(probability_consecutive((struct probability){1, 1e-20}, 3, 8, scratch).q, 1e-40,
                 1e-12);
    const mgre_table *table = ask(SUBJECT(MESH(8, 1, 3, 1)), at_yield(&(double){0.9}, 0.9));
    assert_close(mgre_table_number(table, 0, "reliability"), 0.909387809, 1e-9);
}

TEST(frames_have_the_known_values)
{
    mgre_mesh mesh = MESH(64, 64, 20, 20);
    mgre_layout_options options = at_times(&(double){1e-3}, 1, 1);
    mesh.allocator = MGRE_ALLOCATOR_FRAME;
    const mgre_table *table = ask(SUBJECT(mesh), options);
    assert_close(mgre_table_number(table, 0, "reliability"), 0.999953992052, 1e-9);
    assert_close(mgre_table_summary(table, "mttf"), 7129. / 2520 / 400, 1e-12);
    mesh.allocator = MGRE_ALLOCATOR_BUDDY;
    table = ask(SUBJECT(mesh), options);
    assert_close(mgre_table_number(table, 0, "reliability"), 0.831340501549, 1e-9);

    mgre_mesh huge = MESH(4096, 4096, 1, 1);
    huge.allocator = MGRE_ALLOCATOR_BUDDY;
    assert_close(mgre_table_summary(ask(SUBJECT(huge), options), "mttf"),
                 log(0x1p24) + 0.5772156649015329 + 0x1p-25, 1e-11);
}

TEST(several_jobs_have_the_known_values)
{
    const struct {
        size_t side, jobs;
        mgre_extent blocks[3];
        double yield, coverage, exact, product;
    } known[] = {
        {4, 2, {{2, 2}, {2, 2}}, 0.9, 1, 0.879273024808, 0.945909659500},
        {4, 2, {{2, 2}, {2, 2}}, 0.9, 0.9, 0.768768574773, 0.723303565576},
        {8, 3, {{2, 2}, {4, 4}, {3, 1}}, 0.95, 1, 0.592778972636, 0.743489711743},
        {256, 3, {{64, 64}, {32, 32}, {16, 16}}, exp(-1e-3), 1, 0.235448077098, 0.235448077098},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        mgre_mesh mesh = {{known[i].side, known[i].side},
                          known[i].blocks,
                          known[i].jobs,
                          .allocator = MGRE_ALLOCATOR_BUDDY};
        const mgre_table *table = ask(SUBJECT(mesh), at_yield(&known[i].yield, known[i].coverage));
        assert_close(mgre_table_number(table, 0, "reliability"), known[i].exact, 1e-9);
        assert_close(mgre_table_number(table, 0, "product"), known[i].product, 1e-9);
    }
}

TEST(intervals_cover_the_exact_value)
{
    check_intervals(SUBJECT(MESH(6, 5, 3, 2)), 0.3);
    check_intervals(SUBJECT(MESH(15, 14, 11, 11)), 0.01);
    check_intervals(SUBJECT(MESH(6, 5, 3, 2)), 1e-3);

    /* Crowded jobs of four sizes: the simulation counts frames, and the exact way packs them. */
    static const mgre_extent jobs[] = {{8, 8}, {8, 8}, {4, 4}, {4, 4}, {4, 4},
                                       {4, 4}, {4, 4}, {2, 2}, {2, 2}, {1, 1}};
    mgre_mesh buddy = {{16, 16}, jobs, COUNT_OF(jobs), .allocator = MGRE_ALLOCATOR_BUDDY};
    check_intervals(SUBJECT(buddy), 0.01);
}

TEST(both_simulations_fail_at_the_same_fault)
{
    struct random random = random_new(2, 0);
    for (int i = 0; i < 200; i++) {
        struct mesh mesh = {{between(&random, 8, 150), between(&random, 8, 12)},
                            .shapes = between(&random, 1, 2),
                            .torus = i % 2};
        mesh.shape[0] =
            (mgre_extent){between(&random, 1, mesh.size.columns), between(&random, 1, 8)};
        mesh.shape[1] = (mgre_extent){between(&random, 1, 8), between(&random, 3, mesh.size.rows)};
        struct pool pool = {0};
        struct fault_trial bitmap = mesh_bitmap_trial(&mesh);
        struct fault_trial witness = mesh_watched_trial(&mesh);
        void *a = bitmap.open(&mesh, &pool);
        void *b = witness.open(&mesh, &pool);
        for (uint32_t level = bitmap.reset(a) & witness.reset(b); level > 0;) {
            uint32_t cell = random_below(&random, (uint32_t)(mesh.size.columns * mesh.size.rows));
            level = bitmap.add_fault(a, cell);
            assert_int_equal(witness.add_fault(b, cell), level);
        }
        pool_release(&pool);
    }
}

/* With little memory the transfer matrices are evaluated and R is integrated. With --chain,
 * counted. */
TEST(weighing_agrees_with_counting)
{
    static const double times[] = {1e-9, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1};
    const mgre_mesh meshes[] = {MESH(20, 14, 11, 9), MESH(60, 7, 3, 3), MESH(300, 3, 2, 2)};
    for (size_t i = 0; i < COUNT_OF(meshes); i++) {
        mgre_layout_options options = at_times(times, COUNT_OF(times), i == 1 ? 0.99 : 1);
        mgre_table *weighed = NULL;
        mgre_settings tight = {.max_memory = i == 2 ? 100000 : 600000};
        assert_ok(solve(&meshes[i], &options, &tight, &weighed));
        mgre_model *chain = NULL;
        options.chain = &chain;
        const mgre_table *counted = ask(SUBJECT(meshes[i]), options);
        assert_close(mgre_table_summary(weighed, "mttf"), mgre_table_summary(counted, "mttf"),
                     1e-10);
        for (size_t t = 0; t < COUNT_OF(times); t++) {
            double down = mgre_table_number(counted, t, "unreliability");
            assert_close(mgre_table_number(weighed, t, "reliability"),
                         mgre_table_number(counted, t, "reliability"), 1e-11);
            assert_within(mgre_table_number(weighed, t, "unreliability"), down,
                          1e-11 * down + 1e-280);
        }
        mgre_table_free(weighed);
        mgre_model_free(chain);
    }
}

TEST(a_seed_gives_the_same_on_any_threads)
{
    mgre_layout_options options = at_times(&(double){0.01}, 1, 1);
    options.runs = 5000;
    options.seed = 7;
    double life = mgre_table_summary(ask(SUBJECT(MESH(60, 50, 20, 20)), options), "mttf");
    for (unsigned threads = 1; threads <= 5; threads += 2) {
        mgre_table *table = NULL;
        assert_ok(
            solve(&MESH(60, 50, 20, 20), &options, &(mgre_settings){.threads = threads}, &table));
        assert_close(mgre_table_summary(table, "mttf"), life, 0);
        mgre_table_free(table);
    }
    options.seed = 8;
    assert_true(mgre_table_summary(ask(SUBJECT(MESH(60, 50, 20, 20)), options), "mttf") != life);
}

TEST(table_1_of_the_paper)
{
    static const double times[] = {200, 1000, 2000};
    static const struct {
        size_t side;
        double success, availability[2][4]; /* printed and conditional; last in the long run */
    } known[] = {
        {16,
         0.9,
         {{.963526151, .946370159, .945843748, .945814225},
          {.963528141, .946424470, .945911569, .945882008}}},
        {32,
         0.95,
         {{.927867982, .835442343, .803195613, .788805439},
          {.929301931, .860432794, .837975673, .813353756}}},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        for (int conditional = 0; conditional < 2; conditional++) {
            size_t side = known[i].side;
            mgre_mesh mesh = MESH(side, side, side / 2, side / 2);
            mesh.allocator = MGRE_ALLOCATOR_BUDDY;
            mgre_layout_options options = at_times(times, 3, known[i].success);
            options.lambda = 1e-5;
            options.repair = 0.01;
            options.repair_success = known[i].success;
            options.repair_model = conditional ? MGRE_REPAIR_AUTO : MGRE_REPAIR_PRINTED;
            const mgre_table *table = ask(SUBJECT(mesh), options);
            const double *expected = known[i].availability[conditional];
            for (size_t t = 0; t < 3; t++) {
                assert_within(mgre_table_number(table, t, "availability"), expected[t], 1e-8);
                assert_within(mgre_table_number(table, t, "printed"), known[i].availability[0][t],
                              1e-8);
            }
            assert_within(mgre_table_summary(table, "availability"), expected[3], 1e-8);
        }
}

TEST(exact_availability_mixes_the_signature)
{
    mgre_mesh mesh = MESH(4, 4, 2, 2);
    mgre_layout_options options = at_times(&(double){500}, 1, 1);
    options.lambda = 0.001;
    options.repair = 0.01;
    assert_close(mgre_table_number(ask(SUBJECT(mesh), options), 0, "availability"), 0.899134068610,
                 1e-9);

    struct census census = census_of(&mesh);
    options.repair = 1000;
    double weight = 1;
    double total = 0;
    double down = 0;
    for (int f = 0; f <= 16; f++) {
        total += weight;
        down += weight * census.down[f] / binomial(16, f);
        weight *= (16 - f) * options.lambda / options.repair;
    }
    assert_close(mgre_table_summary(ask(SUBJECT(mesh), options), "unavailability"), down / total,
                 1e-9);

    options.repair = 0.01;
    options.method = MGRE_METHOD_SIMULATE;
    options.runs = 20000;
    assert_within(mgre_table_number(ask(SUBJECT(mesh), options), 0, "availability"), 0.899, 0.005);
}

TEST(the_library_refuses_what_the_command_cannot_say)
{
    mgre_table *table = NULL;
    mgre_mesh mesh = MESH(4, 4, 0, 2);
    assert_refused(solve(&mesh, NULL, NULL, &table), MGRE_EARGUMENT, "--block 0x2 is empty");
    mesh.block_count = 0;
    assert_refused(solve(&mesh, NULL, NULL, &table), MGRE_EARGUMENT, "needs a --block");
    assert_refused(solve(&MESH(4, 4, 2, 2), &(mgre_layout_options){.lambda = NAN}, NULL, &table),
                   MGRE_EARGUMENT, "--lambda");
    assert_null(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_census_has_the_known_counts),
        cmocka_unit_test(random_meshes_agree_with_enumeration),
        cmocka_unit_test(several_jobs_agree_with_enumeration),
        cmocka_unit_test(perfect_recognition_has_the_known_values),
        cmocka_unit_test(table_2_of_the_paper),
        cmocka_unit_test(the_bounds_have_the_known_values),
        cmocka_unit_test(a_line_has_the_known_values),
        cmocka_unit_test(frames_have_the_known_values),
        cmocka_unit_test(several_jobs_have_the_known_values),
        cmocka_unit_test(intervals_cover_the_exact_value),
        cmocka_unit_test(both_simulations_fail_at_the_same_fault),
        cmocka_unit_test(weighing_agrees_with_counting),
        cmocka_unit_test(a_seed_gives_the_same_on_any_threads),
        cmocka_unit_test(table_1_of_the_paper),
        cmocka_unit_test(exact_availability_mixes_the_signature),
        cmocka_unit_test(the_library_refuses_what_the_command_cannot_say),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
