/* Limits of cgroups, on made-up trees of /proc and /sys, and their division among threads. */
#include "align/base/resources.h"
#include "align/work/worker_pool.h"
#include "tests/support.h"

TEST(the_tightest_ancestor_of_a_nested_group_holds) {
    write_text("two/proc/self/cgroup", "0::/slurm/job_7/step_0\n");
    write_text("two/proc/self/mountinfo", "30 24 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n");
    write_text("two/cg/slurm/memory.max", "8000000\n");
    write_text("two/cg/slurm/job_7/memory.max", "5000000\n");
    write_text("two/cg/slurm/job_7/cpu.max", "150000 100000\n");
    write_text("two/cg/slurm/job_7/step_0/memory.max", "max\n");
    write_text("two/cg/slurm/job_7/step_0/cpu.max", "max 100000\n");
    write_text("two/cg/slurm/job_8/memory.max", "1000\n");
    assert_near(wt_cgroup_limits_under("two").bytes, 5e6, 0);
    assert_near(wt_cgroup_limits_under("two").cores, 1.5, 0);
    assert_true(isinf(wt_cgroup_limits_under("none").bytes));
    assert_true(isinf(wt_cgroup_limits_under("none").cores));
}

TEST(version_1_groups_hold_on_a_host_and_in_a_container) {
    write_text("one/proc/self/cgroup", "5:memory:/docker/a/b\n3:cpu,cpuacct:/docker/a\n0::/\n");
    write_text("one/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    write_text("one/sys/fs/cgroup/memory/docker/a/memory.limit_in_bytes", "3000000\n");
    write_text("one/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    write_text("one/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    write_text("one/sys/fs/cgroup/cpu,cpuacct/docker/a/cpu.cfs_quota_us", "200000\n");
    write_text("one/sys/fs/cgroup/cpu,cpuacct/docker/a/cpu.cfs_period_us", "50000\n");
    assert_near(wt_cgroup_limits_under("one").bytes, 3e6, 0);
    assert_near(wt_cgroup_limits_under("one").cores, 4, 0);
    write_text("one/proc/self/mountinfo", "1 2 0:3 /docker/a /m ro - cgroup cgroup rw,memory\n");
    write_text("one/m/b/memory.limit_in_bytes", "2000000\n");
    assert_near(wt_cgroup_limits_under("one").bytes, 2e6, 0);
}

/* The second job needs all of the memory. */
static bool note_share(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    size_t *shares = context;
    shares[index] = wt_memory_share();
    return index != 1 || shares[index] == shares[3] || wt_fail(error, "it does not fit");
}

TEST(threads_divide_the_memory_and_a_large_job_runs_alone) {
    wt_error error = {0};
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(2, &error);
    size_t shares[4] = {[3] = wt_memory_share()};
    assert_true(
        wt_all_succeeded(wt_worker_pool_run(workers, NULL, 3, note_share, shares, &error), &error));
    assert_int_equal(shares[0], shares[3] / 2);
    assert_int_equal(shares[1], shares[3]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tightest_ancestor_of_a_nested_group_holds),
        cmocka_unit_test(version_1_groups_hold_on_a_host_and_in_a_container),
        cmocka_unit_test(threads_divide_the_memory_and_a_large_job_runs_alone),
    };
    return RUN_TESTS(tests);
}
