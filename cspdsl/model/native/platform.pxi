# What platform.h offers, for any compiled module to include. That file says what each does.

cdef extern from "platform.h" nogil:
    ctypedef long long i64 "int64_t"
    ctypedef unsigned long long u64 "uint64_t"
    const u64 FULL "UINT64_MAX"

    i64 popcount "cspdsl_popcount"(u64 word)
    int lowest_bit "cspdsl_lowest_bit"(u64 word)
    int highest_bit "cspdsl_highest_bit"(u64 word)

    u64 add_carry "cspdsl_add_carry"(u64 a, u64 b, u64* carry)
    u64 multiply "cspdsl_multiply"(u64 a, u64 b, u64* high)
    u64 multiply_add "cspdsl_multiply_add"(u64 a, u64 b, u64 c, u64* carry)
    bint product_overflows "cspdsl_product_overflows"(u64 a, u64 b, u64* product)

    ctypedef struct Wide "cspdsl_wide":
        u64 low
        i64 high
    Wide widened "cspdsl_widened"(i64 number)
    Wide wide_product "cspdsl_wide_product"(i64 a, i64 b)
    Wide wide_sum "cspdsl_wide_sum"(Wide a, Wide b)
    Wide wide_negated "cspdsl_wide_negated"(Wide a)
    bint wide_less "cspdsl_wide_less"(Wide a, Wide b)
    i64 clamped "cspdsl_clamped"(Wide a, i64 limit)
    Wide wide_divide "cspdsl_wide_divide"(Wide a, i64 divisor, i64* remainder)

    double seconds "cspdsl_seconds"()
