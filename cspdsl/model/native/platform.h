/* All that depends on the compiler or the system: bit counts, wide arithmetic and the clock.
 *
 * GCC and Clang get their builtins, and MSVC its intrinsics. Anything else, or a build with
 * -DCSPDSL_PORTABLE, gets plain C. */
#ifndef CSPDSL_PLATFORM_H
#define CSPDSL_PLATFORM_H

#include <stdint.h>
#include <time.h>

#if defined(__GNUC__) && defined(__SIZEOF_INT128__) && !defined(CSPDSL_PORTABLE)
#define CSPDSL_GNU
#elif defined(_MSC_VER) && defined(_M_X64) && !defined(CSPDSL_PORTABLE)
#define CSPDSL_MSVC
#include <intrin.h>
#endif

static inline int64_t cspdsl_popcount(uint64_t word) {
#if defined(CSPDSL_GNU) && defined(__x86_64__) && !defined(__POPCNT__)
    /* Without -mpopcnt, GCC calls a library routine that is several times slower. */
    __asm__("popcnt %0, %0" : "+r"(word) : : "cc");
    return (int64_t)word;
#elif defined(CSPDSL_GNU)
    return __builtin_popcountll(word);
#elif defined(CSPDSL_MSVC)
    return (int64_t)__popcnt64(word);
#else
    word -= word >> 1 & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + (word >> 2 & 0x3333333333333333u);
    return (int64_t)(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
#endif
}

/* These two need a word that is not zero. */
static inline int cspdsl_lowest_bit(uint64_t word) {
#if defined(CSPDSL_GNU)
    return __builtin_ctzll(word);
#elif defined(CSPDSL_MSVC)
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
#else
    return (int)cspdsl_popcount(~word & (word - 1));
#endif
}

static inline int cspdsl_highest_bit(uint64_t word) {
#if defined(CSPDSL_GNU)
    return 63 - __builtin_clzll(word);
#elif defined(CSPDSL_MSVC)
    unsigned long position;
    _BitScanReverse64(&position, word);
    return (int)position;
#else
    for (int shift = 1; shift < 64; shift *= 2) word |= word >> shift;
    return (int)cspdsl_popcount(word) - 1;
#endif
}

/* The low word of a + b + *carry. The carry, 0 or 1, goes in and comes out. */
static inline uint64_t cspdsl_add_carry(uint64_t a, uint64_t b, uint64_t *carry) {
    uint64_t partial = a + b, total = partial + *carry;
    *carry = (uint64_t)(partial < a) | (uint64_t)(total < partial);
    return total;
}

/* The low word of a * b. */
static inline uint64_t cspdsl_multiply(uint64_t a, uint64_t b, uint64_t *high) {
#if defined(CSPDSL_GNU)
    __uint128_t product = (__uint128_t)a * b;
    *high = (uint64_t)(product >> 64);
    return (uint64_t)product;
#elif defined(CSPDSL_MSVC)
    return _umul128(a, b, high);
#else
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    *high = a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t)middle) >> 32);
    return a * b;
#endif
}

/* The low word of a * b + c + *carry, whose high word becomes the carry. It cannot overflow. */
static inline uint64_t cspdsl_multiply_add(uint64_t a, uint64_t b, uint64_t c, uint64_t *carry) {
    uint64_t high, low = cspdsl_multiply(a, b, &high) + c;
    high += low < c;
    low += *carry;
    *carry = high + (low < *carry);
    return low;
}

static inline int cspdsl_product_overflows(uint64_t a, uint64_t b, uint64_t *product) {
    uint64_t high;
    *product = cspdsl_multiply(a, b, &high);
    return high != 0;
}

/* A signed number of 128 bits, in two's complement. */
typedef struct {
    uint64_t low;
    int64_t high;
} cspdsl_wide;

static inline cspdsl_wide cspdsl_widened(int64_t number) {
    cspdsl_wide wide = {(uint64_t)number, -(int64_t)(number < 0)};
    return wide;
}

static inline cspdsl_wide cspdsl_wide_product(int64_t a, int64_t b) {
#if defined(CSPDSL_GNU)
    __int128 product = (__int128)a * b;
    cspdsl_wide wide = {(uint64_t)product, (int64_t)(product >> 64)};
#else
    uint64_t high, low = cspdsl_multiply((uint64_t)a, (uint64_t)b, &high);
    cspdsl_wide wide = {low, (int64_t)(high - (a < 0 ? (uint64_t)b : 0) - (b < 0 ? (uint64_t)a : 0))};
#endif
    return wide;
}

static inline cspdsl_wide cspdsl_wide_sum(cspdsl_wide a, cspdsl_wide b) {
    cspdsl_wide wide = {a.low + b.low, a.high + b.high + (a.low + b.low < a.low)};
    return wide;
}

static inline cspdsl_wide cspdsl_wide_negated(cspdsl_wide a) {
    cspdsl_wide wide = {0 - a.low, -a.high - (a.low != 0)};
    return wide;
}

static inline int cspdsl_wide_less(cspdsl_wide a, cspdsl_wide b) {
    return a.high != b.high ? a.high < b.high : a.low < b.low;
}

/* The nearest number from -limit to limit. */
static inline int64_t cspdsl_clamped(cspdsl_wide a, int64_t limit) {
    int64_t low = (int64_t)a.low;
    if (a.high != -(int64_t)(low < 0)) return a.high < 0 ? -limit : limit;
    return low < -limit ? -limit : low > limit ? limit : low;
}

/* The floor of a / divisor, for a positive divisor. The remainder is never negative. */
static inline cspdsl_wide cspdsl_wide_divide(cspdsl_wide a, int64_t divisor, int64_t *remainder) {
    int64_t low = (int64_t)a.low;
    if (a.high == -(int64_t)(low < 0)) {
        *remainder = low % divisor + (low % divisor < 0 ? divisor : 0);
        return cspdsl_widened(low / divisor - (low % divisor < 0));
    }
    cspdsl_wide quotient = {0, a.high / divisor - (a.high % divisor < 0)};
    uint64_t rest = (uint64_t)(a.high % divisor + (a.high % divisor < 0 ? divisor : 0));
    for (int position = 63; position >= 0; position--) {
        rest = rest << 1 | (a.low >> position & 1);
        if (rest >= (uint64_t)divisor) {
            rest -= (uint64_t)divisor;
            quotient.low |= (uint64_t)1 << position;
        }
    }
    *remainder = (int64_t)rest;
    return quotient;
}

/* Seconds of wall time since some moment in the past. */
static inline double cspdsl_seconds(void) {
#if defined(_WIN32)
    return (double)clock() / CLOCKS_PER_SEC; /* on Windows this is wall time */
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
#endif
}

#endif
