/* The inner loops of a tick. A sweep takes the columns a tile at a time: it gathers the tile's prices, steps, and
   scatters what moved while the tile's entries are still in the cache. So a tick reads the matrix once. */
#ifndef MILPROUND_SWEEP_H
#define MILPROUND_SWEEP_H

#include <math.h>
#include <stdint.h>

#define TILE 256
#define LANES 4

/* VECTORISED compiles an elementwise loop twice and picks by the CPU at run time. Neither copy fuses or reorders
   operations, so both give the same bits. */
#if defined(__GNUC__) && !defined(__clang__)
#define LOOP_OPTIONS __attribute__((optimize("tree-vectorize", "no-trapping-math", "fp-contract=off")))
#else
#define LOOP_OPTIONS
#endif
#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define HAS_WIDE_CODE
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

/* See tiles.py. Either `singles` or `doubles` holds the values. */
typedef struct {
    const int *starts, *rows;
    const int64_t *block_groups, *group_starts;
    const uint8_t *places;
    const float *singles;
    const double *doubles;
} Tiles;

/* `count` columns from `first`, whose groups begin at `group`. */
typedef struct {
    int first, count;
    int64_t group;
} Tile;

/* for (tile = first_tile(...); tile.count; tile = next_tile(tile, end)) visits the columns of a block. */
static inline Tile first_tile(int first, int end, int64_t group) {
    Tile tile = {first, SMALLER(TILE, end - first), group};
    return tile;
}

static inline Tile next_tile(Tile tile, int end) {
    return first_tile(tile.first + tile.count, end, tile.group + (tile.count + LANES - 1) / LANES);
}

static inline void group_sums_plain(const Tiles *matrix, const int64_t *starts, int groups, In multipliers, Out sums) {
    const int *rows = matrix->rows;
#define GROUP_SUMS(values)                                                       \
    for (int group = 0; group < groups; group++, sums += LANES) {                \
        double first = 0, second = 0, third = 0, fourth = 0;                     \
        for (int64_t at = starts[group]; at < starts[group + 1]; at += LANES) {  \
            first += values[at] * multipliers[rows[at]];                         \
            second += values[at + 1] * multipliers[rows[at + 1]];                \
            third += values[at + 2] * multipliers[rows[at + 2]];                 \
            fourth += values[at + 3] * multipliers[rows[at + 3]];                \
        }                                                                        \
        sums[0] = first, sums[1] = second, sums[2] = third, sums[3] = fourth;    \
    }
    if (matrix->singles) GROUP_SUMS(matrix->singles) else GROUP_SUMS(matrix->doubles)
}

#ifdef HAS_WIDE_CODE
/* Four plain loads beat the gather instruction, which many CPUs run as microcode. */
__attribute__((target("avx2")))
static inline void group_sums_wide(const Tiles *matrix, const int64_t *starts, int groups, In multipliers, Out sums) {
    const int *rows = matrix->rows;
    const float *singles = matrix->singles;
    const double *doubles = matrix->doubles;
#define WIDE_SUMS(four_values)                                                                           \
    for (int group = 0; group < groups; group++, sums += LANES) {                                        \
        __m256d total = _mm256_setzero_pd();                                                             \
        for (int64_t at = starts[group], end = starts[group + 1]; at < end; at += LANES) {               \
            __m256d held = _mm256_setr_pd(multipliers[rows[at]], multipliers[rows[at + 1]],              \
                                          multipliers[rows[at + 2]], multipliers[rows[at + 3]]);         \
            total = _mm256_add_pd(total, _mm256_mul_pd(four_values, held));                              \
        }                                                                                                \
        _mm256_storeu_pd(sums, total);                                                                   \
    }
    if (singles) WIDE_SUMS(_mm256_cvtps_pd(_mm_loadu_ps(singles + at))) else WIDE_SUMS(_mm256_loadu_pd(doubles + at))
}
#endif

/* prices = Aᵀ·multipliers on a tile. */
static inline void gather(const Tiles *matrix, Tile tile, In multipliers, Out prices) {
    const int64_t *starts = matrix->group_starts + tile.group;
    const uint8_t *places = matrix->places + tile.first;
    int groups = (tile.count + LANES - 1) / LANES;
    double sums[TILE];
#ifdef HAS_WIDE_CODE
    if (__builtin_cpu_supports("avx2")) group_sums_wide(matrix, starts, groups, multipliers, sums); else
#endif
    group_sums_plain(matrix, starts, groups, multipliers, sums);
    for (int column = 0; column < tile.count; column++) prices[column] = sums[places[column]];
}

/* The columns of a tile that moved. Most rest at a bound, and cost a scatter nothing. */
static inline int find_moved(int count, In change, int *moved) {
    int found = 0;
    for (int column = 0; column < count; column++) {
        moved[found] = column;
        found += fabs(change[column]) > 0;
    }
    return found;
}

/* sums += A·change on a tile, with a sum for each row. */
static inline void scatter(const Tiles *matrix, Tile tile, In change, Out sums) {
    const int *starts = matrix->starts + tile.first, *rows = matrix->rows;
    const float *singles = matrix->singles;
    const double *doubles = matrix->doubles;
    int moved[TILE], count = find_moved(tile.count, change, moved);
    for (int next = 0; next < count; next++) {
        unsigned column = moved[next], place = matrix->places[tile.first + column];
        int64_t at = matrix->group_starts[tile.group + place / LANES] + place % LANES;
        int64_t end = at + (int64_t)LANES * (starts[column + 1] - starts[column]);
        double factor = change[column];
        if (singles)
            for (; at < end; at += LANES) sums[rows[at]] += singles[at] * factor;
        else
            for (; at < end; at += LANES) sums[rows[at]] += doubles[at] * factor;
    }
}

/* The same into slots, from the matrix by columns. */
static inline void scatter_slots(const int *starts, const int *slots, In values, int count, In change, Out sums) {
    int moved[TILE], moved_count = find_moved(count, change, moved);
    for (int next = 0; next < moved_count; next++) {
        int column = moved[next];
        for (int64_t at = starts[column], end = starts[column + 1]; at < end; at++)
            sums[slots[at]] += values[at] * change[column];
    }
}

/* The reflected Halpern step from z = anchor + offset. `shift` is the reflection 2·stepped − z, less the anchor. */
VECTORISED(halpern_step,
    (int count, double step, double share, In cost, In prices, In scale, In lower, In upper, In anchor,
     Out offset, Out stepped, Out shift),
    (count, step, share, cost, prices, scale, lower, upper, anchor, offset, stepped, shift), {
    for (int column = 0; column < count; column++) {
        double low = lower[column], up = upper[column];
        double value = anchor[column] + offset[column] - step * scale[column] * (cost[column] + prices[column]);
        value = LARGER(value, low);
        value = SMALLER(value, up);
        stepped[column] = value;
        shift[column] = 2 * (value - anchor[column]) - offset[column];
        offset[column] = share * shift[column];
    }
})

/* z = clip(keep·centre − step·gradient), and the centre follows z with a lag. */
VECTORISED(centre_step,
    (int count, double step, double keep, double lag, In cost, In prices, In scale, In lower, In upper,
     Out centre, Out point, Out change),
    (count, step, keep, lag, cost, prices, scale, lower, upper, centre, point, change), {
    for (int column = 0; column < count; column++) {
        double low = lower[column], up = upper[column];
        double value = keep * centre[column] - step * scale[column] * (cost[column] + prices[column]);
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
