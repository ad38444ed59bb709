/* The inner loops of a tick. A sweep takes the columns a tile at a time: it gathers the tile's gradient, steps, and
   scatters what moved while the tile's entries are still in the cache. So a tick reads the matrix once. */
#ifndef MILPROUND_SWEEP_H
#define MILPROUND_SWEEP_H

#include <math.h>
#include <stdint.h>

#define TILE 256

/* VECTORISED compiles an elementwise loop twice and picks by the CPU at run time. Neither copy fuses or reorders
   operations, so both give the same bits. */
#if defined(__GNUC__) && !defined(__clang__)
#define LOOP_OPTIONS __attribute__((optimize("tree-vectorize", "no-trapping-math", "fp-contract=off")))
#else
#define LOOP_OPTIONS
#endif
#if defined(__GNUC__) && defined(__x86_64__)
#define VECTORISED(name, parameters, arguments, ...)                                                \
    LOOP_OPTIONS __attribute__((target("avx2"))) static void name##_wide parameters __VA_ARGS__     \
    LOOP_OPTIONS static void name##_plain parameters __VA_ARGS__                                    \
    static inline void name parameters {                                                            \
        if (__builtin_cpu_supports("avx2")) name##_wide arguments; else name##_plain arguments;     \
    }
#else
#define VECTORISED(name, parameters, arguments, ...) LOOP_OPTIONS static void name parameters __VA_ARGS__
#endif

#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

typedef const double *__restrict In;
typedef double *__restrict Out;

/* A matrix by columns. Where it has at most 256 distinct values, `packed` holds each entry in four bytes instead of
   twelve: its row, then a byte that picks its value from `palette`. */
typedef struct {
    const int *starts, *rows;
    const double *values, *palette;
    const uint32_t *packed;
} Entries;

/* gradient = cost + Aᵀ·multipliers on `count` columns from `first`. */
static void gather(const Entries *matrix, int first, int count, In cost, In multipliers, Out gradient) {
    const int *starts = matrix->starts + first, *rows = matrix->rows;
    const uint32_t *packed = matrix->packed;
    const double *values = matrix->values, *palette = matrix->palette;
#define GATHER(term)                                                     \
    for (int column = 0; column < count; column++) {                     \
        int64_t entry = starts[column], end = starts[column + 1];        \
        double even = cost[column], odd = 0;                             \
        for (; entry + 1 < end; entry += 2) {                            \
            even += term(entry);                                         \
            odd += term(entry + 1);                                      \
        }                                                                \
        if (entry < end) even += term(entry);                            \
        gradient[column] = even + odd;                                   \
    }
#define PACKED_TERM(entry) (palette[packed[entry] & 255] * multipliers[packed[entry] >> 8])
#define PLAIN_TERM(entry) (values[entry] * multipliers[rows[entry]])
    if (packed) GATHER(PACKED_TERM) else GATHER(PLAIN_TERM)
}

/* sums += A·change on a tile. Most columns rest at a bound, and cost nothing here. */
static void scatter(const Entries *matrix, int first, int count, In change, Out sums) {
    const int *starts = matrix->starts + first, *rows = matrix->rows;
    const uint32_t *packed = matrix->packed;
    const double *values = matrix->values, *palette = matrix->palette;
    int moved[TILE], moved_count = 0;
    for (int column = 0; column < count; column++) {
        moved[moved_count] = column;
        moved_count += fabs(change[column]) > 0;
    }
    for (int place = 0; place < moved_count; place++) {
        int64_t column = moved[place], entry = starts[column], end = starts[column + 1];
        double factor = change[column];
        if (packed)
            for (; entry < end; entry++) sums[packed[entry] >> 8] += palette[packed[entry] & 255] * factor;
        else
            for (; entry < end; entry++) sums[rows[entry]] += values[entry] * factor;
    }
}

/* The reflected Halpern step from z = anchor + offset. `shift` is the reflection 2·stepped − z, less the anchor. */
VECTORISED(halpern_step,
    (int count, double step, double share, In gradient, In scale, In lower, In upper, In anchor, Out offset,
     Out stepped, Out shift),
    (count, step, share, gradient, scale, lower, upper, anchor, offset, stepped, shift), {
    for (int column = 0; column < count; column++) {
        double low = lower[column], up = upper[column];
        double value = anchor[column] + offset[column] - step * scale[column] * gradient[column];
        value = LARGER(value, low);
        value = SMALLER(value, up);
        stepped[column] = value;
        shift[column] = 2 * (value - anchor[column]) - offset[column];
        offset[column] = share * shift[column];
    }
})

/* z = clip(keep·centre − step·gradient), and the centre follows z with a lag. */
VECTORISED(centre_step,
    (int count, double step, double keep, double lag, In gradient, In scale, In lower, In upper, Out centre,
     Out point, Out change),
    (count, step, keep, lag, gradient, scale, lower, upper, centre, point, change), {
    for (int column = 0; column < count; column++) {
        double low = lower[column], up = upper[column];
        double value = keep * centre[column] - step * scale[column] * gradient[column];
        value = LARGER(value, low);
        value = SMALLER(value, up);
        double behind = lag * (centre[column] - value);
        /* A centre that closes in on zero would end among the slow subnormal numbers. */
        centre[column] = value + (fabs(behind) > 1e-100 ? behind : 0);
        change[column] = value - point[column];
        point[column] = value;
    }
})

/* The multiplier of low ≤ activity ≤ up after a projected ascent step: positive at `up`, negative at `low`. */
static inline double ascend(double multiplier, double step, double activity, double low, double up) {
    double above = multiplier + step * (activity - up), below = multiplier + step * (activity - low);
    return LARGER(above, 0) + SMALLER(below, 0);
}

/* Which of `count` agents or links from `first` act at tick `now`: each by chance, or because it has waited
   `patience` ticks. The draw hashes the tick's key and the number, so no order of the threads can change it. */
VECTORISED(draw_turns,
    (int first, int count, uint32_t key, uint32_t chance, uint32_t now, uint32_t patience,
     uint32_t *__restrict last_turn, uint32_t *__restrict acts),
    (first, count, key, chance, now, patience, last_turn, acts), {
    for (int place = 0; place < count; place++) {
        uint32_t hash = ((uint32_t)(first + place) * 0x9E3779B1u) ^ key, last = last_turn[place];
        hash = (hash ^ (hash >> 16)) * 0x85EBCA6Bu;
        hash = (hash ^ (hash >> 13)) * 0xC2B2AE35u;
        uint32_t act = ((hash ^ (hash >> 16)) <= chance) | (now - last >= patience);
        acts[place] = act;
        last_turn[place] = act ? now : last;
    }
})

#endif
