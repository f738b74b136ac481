// Upsets a Verilated design at random. `campaign_verilator.py` writes `design.h`, and builds this.
// The arguments are the first cycle with upsets, and their number.

#include <cstdio>
#include <cstring>
#include <random>
#include <vector>

#include "Vdut.h"
#include "Vdut___024root.h"
#include "design.h"

const size_t CYCLES = sizeof TRACE / sizeof TRACE[0];

// Runs one cycle, and returns whether an output differs from the trace.
bool fails(Vdut& design, size_t cycle) {
    apply(design, TRACE[cycle]);
    design.CLOCK = 0;
    design.eval();
    if (is_wrong(design, TRACE[cycle])) return true;
    design.CLOCK = 1;
    design.eval();
    return false;
}

int main(int, char** arguments) {
    const size_t first = atoi(arguments[1]), upsets = atoi(arguments[2]);
    Vdut design;
    // Verilator sees a reset only at an edge, so every input first goes both ways.
    for (uint64_t level : {0, 1}) {
        apply(design, std::vector<uint64_t>(sizeof TRACE[0] / sizeof level, level).data());
        design.eval();
    }
    char* state = reinterpret_cast<char*>(design.rootp);
    std::vector<std::vector<char>> checkpoints;
    for (size_t cycle = 0; cycle < CYCLES; cycle++) {
        checkpoints.emplace_back(state, state + sizeof *design.rootp);
        if (fails(design, cycle)) return fprintf(stderr, "cycle %zu is not as in the trace\n", cycle);
    }

    const std::vector<CData*> stored = flip_flops(design);
    std::mt19937_64 random(1);
    size_t failing = 0;
    for (size_t upset = 0; upset < upsets; upset++) {
        size_t cycle = first + random() % (CYCLES - first);
        memcpy(state, checkpoints[cycle].data(), checkpoints[cycle].size());
        *stored[random() % stored.size()] ^= 1;
        while (cycle < CYCLES && !fails(design, cycle)) cycle++;
        failing += cycle < CYCLES;
    }
    printf("failing: %zu\n", failing);
}
