#include "detect/qrdm_search.h"

#include "link/require.h"

namespace gr::ofdma {
namespace {

/// Batcher's odd-even merge sort as a list of comparisons. It sorts any `count`, since places
/// past the end behave as infinities and never move.
std::vector<int> sorting_network(int count)
{
    std::vector<int> pairs;
    for (int run = 1; run < count; run *= 2) {
        for (int gap = run; gap >= 1; gap /= 2) {
            for (int low = 0; low + gap < count; ++low) {
                const bool same_merge = low / (2 * run) == (low + gap) / (2 * run);
                const bool odd_group = low / gap % 2 == 1;
                if (same_merge && odd_group == (gap != run)) {
                    pairs.insert(pairs.end(), { low, low + gap });
                }
            }
        }
    }
    return pairs;
}

} // namespace

qrdm_search::qrdm_search(int survivors) : d_survivors(survivors)
{
    require_range("survivors", survivors, 1, most_survivors);
    d_comparisons = sorting_network(survivors);
    d_scratch.resize(9 * survivors * simd::max_lanes);
}

void qrdm_search::run(const search_problem& problem)
{
    if (problem.tx_antennas == 2 && problem.bits_per_point > 1 &&
        d_survivors >= 1 << problem.bits_per_point) {
        OFDMA_SIMD(search_pair)(problem);
        return;
    }
    const int comparisons = d_comparisons.size() / 2;
    OFDMA_SIMD(search_tree)
    (problem, { d_survivors, d_comparisons.data(), comparisons, d_scratch.data() });
}

} // namespace gr::ofdma
