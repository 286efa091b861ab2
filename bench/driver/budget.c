/* Ends the rounds early, and always whole, to keep a run within --time-limit. */
#include <math.h>

#include "../timing.h"
#include "bench.h"

struct budget budget_begin(const struct bench *bench, double share)
{
    return (struct budget){
        .deadline_ns = bench->time_limit ? bench->start_ns + share * bench->time_limit * 1e9 : INFINITY,
        .round_start_ns = clock_ns()};
}

bool budget_allows_another(struct budget *budget)
{
    double now = clock_ns(), last_round = now - budget->round_start_ns;
    budget->round_start_ns = now;
    return now + last_round <= budget->deadline_ns;
}
