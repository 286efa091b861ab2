/* No mode may change what a correct program sees, so cases of other topics run under each. */
#include "modes.h"

static void passes(const char *name, const char *mode)
{
    /* The model mixes the families and frees locked handles, which `check` warns of. */
    char options[128];
    snprintf(options, sizeof options, "%s,log=/dev/null", mode);
    setenv("K32MEM_TEST_SEED", "11", 0);
    expect_silence(name, options);
}

TEST(low2g)
{
    passes("model/in_a_threaded_process", "low2g");
}

TEST(tolerant)
{
    passes("model/in_a_threaded_process", "tolerant");
}

TEST(leaks_stats_and_a_failure_never_reached)
{
    passes("model/with_misuse_and_a_budget", "leaks,stats,fail=999999999");
}

/* These abort at a refused free, so they get the model without misuse. */
TEST(check)
{
    passes("model/correct_calls", "check");
}

TEST(guard)
{
    passes("model/correct_calls", "guard");
}

TEST(all_at_once)
{
    passes("model/correct_calls", "low2g,tolerant,check,guard,leaks,stats,profile=/dev/null");
}

TEST(profile)
{
    passes("model/in_a_threaded_process", "profile=/dev/null");
    passes("model/with_misuse_and_a_budget", "profile=/dev/null");
}
