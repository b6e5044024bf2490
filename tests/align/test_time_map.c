#include "align/dtw/anchors.h"
#include "align/dtw/path.h"
#include "tests/support.h"

TEST(interpolates_both_ways_and_goes_on_at_the_same_rate) {
    wt_time_map map = {(wt_time_point[]){{1, 2}, {3, 3}, {4, 7}}, 3, 3};
    assert_near(wt_time_map_to_audio(&map, 2), 2.5, 0);
    assert_near(wt_time_map_to_midi(&map, 6), 3.75, 0);
    assert_near(wt_time_map_to_audio(&map, 0), 1, 0);
    assert_near(wt_time_map_to_audio(&map, 6), 9, 0);
    assert_true(wt_time_map_covers(&map, 4) && !wt_time_map_covers(&map, 4.001));
}

TEST(simplifying_keeps_the_tolerance) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "simplify");
    WT_AUTO(wt_time_map) map = wt_time_map_new();
    for (int i = 0; i < 2000; i++)
        wt_time_map_add(map, 0.05 * i, 0.05 * i + sin(0.005 * i) + gsl_ran_flat(random, 0, 0.001));
    WT_AUTO(wt_time_map) simple = wt_time_map_simplify(map, 0.002);
    assert_below((double)simple->count, 100);
    for (size_t i = 0; i < map->count; i++)
        assert_near(wt_time_map_to_audio(simple, map->points[i].midi), map->points[i].audio,
                    0.002 + 1e-12);
}

TEST(runs_of_a_path_become_their_middles) {
    wt_time_map path = {(wt_time_point[]){{0, 0}, {1, 1}, {1, 2}, {1, 3}, {2, 4}, {3, 4}, {4, 5}},
                        7, 7};
    WT_AUTO(wt_time_map) map = wt_path_to_map(&path);
    const wt_time_point expected[] = {{0, 0}, {1, 2}, {2.5, 4}, {4, 5}};
    assert_int_equal(map->count, 4);
    assert_memory_equal(map->points, expected, sizeof expected);
}

TEST(anchors_replace_the_points_that_contradict_them) {
    WT_AUTO(wt_time_map) map = wt_time_map_new();
    for (int i = 0; i < 5; i++)
        wt_time_map_add(map, i, i);
    wt_map_obey_anchors(&map, &(wt_time_map){&(wt_time_point){1.5, 3.5}, 1, 1});
    const wt_time_point expected[] = {{0, 0}, {1, 1}, {1.5, 3.5}, {4, 4}};
    assert_int_equal(map->count, 4);
    assert_memory_equal(map->points, expected, sizeof expected);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interpolates_both_ways_and_goes_on_at_the_same_rate),
        cmocka_unit_test(simplifying_keeps_the_tolerance),
        cmocka_unit_test(runs_of_a_path_become_their_middles),
        cmocka_unit_test(anchors_replace_the_points_that_contradict_them),
    };
    return RUN_TESTS(tests);
}
