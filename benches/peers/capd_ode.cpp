// Times CAPD on one problem, for benches/ode.rs.
// Arguments: the field, the end time, then the lower and upper decimal end of each initial value.
// Prints the least time of several runs in seconds, then the width of each final state.
#include "capd/capdlib.h"
#include <chrono>
#include <cstdio>

using namespace capd;
using Clock = std::chrono::steady_clock;

int main(int argc, char** argv) {
    IMap field(argv[1]);
    interval end(argv[2], argv[2]);
    IVector start((argc - 3) / 2), result;
    for (unsigned i = 0; i < start.dimension(); ++i) {
        const char *lo = argv[3 + 2 * i], *hi = argv[4 + 2 * i];
        // Reading a string widens even a number that is exact in binary.
        double value = std::atof(lo);
        bool exact = std::string(lo) == hi && value * 1024 == long(value * 1024);
        start[i] = exact ? interval(value) : interval(lo, hi);
    }
    double least = 1e300;
    for (double total = 0; total < 1;) {
        auto before = Clock::now();
        IOdeSolver solver(field, 20);
        ITimeMap map(solver);
        C0HORect2Set set(start);
        result = map(end, set);
        double seconds = std::chrono::duration<double>(Clock::now() - before).count();
        least = std::min(least, seconds);
        total += seconds;
    }
    std::printf("%g", least);
    for (unsigned i = 0; i < result.dimension(); ++i) std::printf(" %g", diam(result[i]).rightBound());
}
