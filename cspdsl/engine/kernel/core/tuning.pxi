# The thresholds of `auto`. None changes an answer.
#
# Beside each is its measurement by `python -m benchmarks constants`: the time to count the 16
# workloads with a quarter of it and with four times it, over the time with this value, as a
# geometric mean. The machine was busy, so differences under 0.1 are noise.

cdef enum:
    CREDIT = 64  # the price of one try at splitting, caching or bundling

cdef struct Tuning:
    i64 first_tries, split_gain, cache_gain, merge_credit, merge_gain, trial_credit
    i64 packed_after, packed_most, packed_miss, packed_window, strips_from

cdef Tuning tuning = Tuning(
    first_tries=64,  # 1.00, 1.00; at splitting and caching, for each size of part
    split_gain=8,  # 0.99, 0.93; tries earned by a split
    cache_gain=2,  # 1.01, 1.04; tries earned for each node that a hit saves
    merge_credit=512,  # 1.22, 1.07; a variable's, for bundling; eight times that when recording
    merge_gain=128,  # 1.03, 1.07; earned for each value merged; 32 times that when recording
    # Work on costly trials, in bundling one variable. No workload reaches it. Without it, a sum of
    # two lookups in a list of 100,000 takes over 23 s in place of 2.
    trial_credit=2_000_000,
    packed_after=200,  # 1.02, 1.09; nodes before a region is packed
    packed_most=1 << 16,  # 1.04, 1.12; nodes in one packed search
    packed_miss=64,  # 1.03, 0.97; parts left unpacked after one was too large
    packed_window=256,  # 1.01, 1.03; nodes between changes to the size of packed searches
    strips_from=16,  # 1.05, 0.99; values a variable, on average. At 32, strips are 14 times faster.
)


def tune(**changes):
    global tuning
    before = <object>tuning
    tuning = before | changes
    return before
