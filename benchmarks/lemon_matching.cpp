// Times LEMON's maximum matching, for graph_peers.py.
//
// Usage: lemon_matching N_VERTICES LIMIT < EDGES, where EDGES holds pairs of 32-bit vertices.
// Each run prints the matching's size and its CPU seconds. Runs repeat until the process has
// spent LIMIT seconds on them (0 for no limit), or three are done.

#include <lemon/matching.h>
#include <lemon/smart_graph.h>
#include <sys/time.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>

int main(int, char** arguments) {
    const int n_vertices = std::atoi(arguments[1]);
    const long microseconds = std::atof(arguments[2]) * 1e6;

    lemon::SmartGraph graph;
    for (int vertex = 0; vertex < n_vertices; ++vertex) graph.addNode();
    for (std::int32_t ends[2]; std::fread(ends, sizeof ends, 1, stdin) == 1;)
        graph.addEdge(graph.nodeFromId(ends[0]), graph.nodeFromId(ends[1]));

    // LEMON has no limit of its own, so a timer ends the process with SIGPROF.
    const itimerval limit = {{0, 0}, {microseconds / 1000000, microseconds % 1000000}};
    setitimer(ITIMER_PROF, &limit, nullptr);
    for (int run = 0; run < 3; ++run) {
        const std::clock_t started = std::clock();
        lemon::MaxMatching<lemon::SmartGraph> matching(graph);
        matching.run();
        const double seconds = double(std::clock() - started) / CLOCKS_PER_SEC;
        std::printf("%d %.6f\n", matching.matchingSize(), seconds);
        std::fflush(stdout);
    }
}
