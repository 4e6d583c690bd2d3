# The thresholds of `auto`. None changes an answer. `python -m benchmarks constants` measures them.

cdef enum:
    CREDIT = 64  # the price of one try at splitting, caching or bundling

cdef struct Tuning:
    i64 first_tries, split_gain, cache_gain, merge_credit, merge_gain, trial_credit
    i64 packed_after, packed_most, packed_miss, packed_window, strips_from

cdef Tuning tuning = Tuning(
    first_tries=64,  # at splitting and caching, for each size of part
    split_gain=8,  # tries earned by a split
    cache_gain=2,  # tries earned for each node that a hit saves
    merge_credit=512,  # a variable's, for bundling; eight times that when recording
    merge_gain=128,  # earned for each value merged; 32 times that when recording
    trial_credit=2_000_000,  # work on costly trials in bundling one variable, as of a long lookup
    packed_after=200,  # nodes before a region is packed
    packed_most=1 << 16,  # nodes in one packed search
    packed_miss=64,  # parts left unpacked after one was too large
    packed_window=256,  # nodes between changes to the size of packed searches
    strips_from=16,  # values a variable, on average, from which the wide form packs
)


def tune(**changes):
    global tuning
    before = <object>tuning
    tuning = before | changes
    return before
