/* The inner loops of a tick. A sweep takes the columns a tile at a time: it gathers the tile's prices, steps, and
   scatters what moved while the tile's entries are still in the cache. So a tick reads the matrix once. */
#ifndef MILPROUND_SWEEP_H
#define MILPROUND_SWEEP_H

#include <math.h>
#include <stdint.h>
#include <string.h>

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
#define WIDE __attribute__((target("avx2")))
#define IS_WIDE __builtin_cpu_supports("avx2")
#define VECTORISED(name, parameters, arguments, ...)                        \
    LOOP_OPTIONS WIDE static inline void name##_wide parameters __VA_ARGS__ \
    LOOP_OPTIONS static inline void name##_plain parameters __VA_ARGS__     \
    static inline void name parameters {                                    \
        if (IS_WIDE) name##_wide arguments; else name##_plain arguments;    \
    }
#else
#define VECTORISED(name, parameters, arguments, ...) LOOP_OPTIONS static inline void name parameters __VA_ARGS__
#endif

#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

#define ONE(step) step(0)
#define TWO(step) ONE(step) step(1)
#define FOUR(step) TWO(step) step(2) step(3)
#define EIGHT(step) FOUR(step) step(4) step(5) step(6) step(7)

#ifdef __GNUC__
/* The sum is one of integers, since it may lie beyond the array. */
#define PREFETCH(array, place) __builtin_prefetch((const void *)((uintptr_t)(array) + (place) * sizeof *(array)))
#else
#define PREFETCH(array, place)
#endif

#define COUNT_4(k) k, k + 1, k + 2, k + 3
#define COUNT_16(k) COUNT_4(k), COUNT_4(k + 4), COUNT_4(k + 8), COUNT_4(k + 12)
#define COUNT_64(k) COUNT_16(k), COUNT_16(k + 16), COUNT_16(k + 32), COUNT_16(k + 48)
static const uint8_t IN_ORDER[TILE] = {COUNT_64(0), COUNT_64(64), COUNT_64(128), COUNT_64(192)};

typedef const double *__restrict In;
typedef double *__restrict Out;

/* See tiles.py. The size of a value tells its type: int8_t, float or double. */
typedef struct {
    const int *starts, *rows;
    const int64_t *block_groups, *group_starts;
    const uint8_t *places;
    const void *values;
    int value_size, exceeds_cache, has_many_rows;
} Tiles;

#define FOR_VALUE_TYPE(matrix, body) \
    if ((matrix)->value_size == 1) body(int8_t) else if ((matrix)->value_size == 4) body(float) else body(double)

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
#define GROUP_SUMS(type)                                                         \
    for (int group = 0; group < groups; group++, sums += LANES) {                \
        const type *values = matrix->values;                                     \
        double first = 0, second = 0, third = 0, fourth = 0;                     \
        for (int64_t at = starts[group]; at < starts[group + 1]; at += LANES) {  \
            first += values[at] * multipliers[rows[at]];                         \
            second += values[at + 1] * multipliers[rows[at + 1]];                \
            third += values[at + 2] * multipliers[rows[at + 2]];                 \
            fourth += values[at + 3] * multipliers[rows[at + 3]];                \
        }                                                                        \
        sums[0] = first, sums[1] = second, sums[2] = third, sums[3] = fourth;    \
    }
    FOR_VALUE_TYPE(matrix, GROUP_SUMS)
}

#ifdef HAS_WIDE_CODE
#define FOUR_double(values) _mm256_loadu_pd(values)
#define FOUR_float(values) _mm256_cvtps_pd(_mm_loadu_ps(values))
#define FOUR_int8_t(values) _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(four_bytes(values))))

static inline int32_t four_bytes(const int8_t *values) {
    int32_t bytes;
    memcpy(&bytes, values, sizeof bytes);
    return bytes;
}

/* Four plain loads beat the gather instruction, which many CPUs run as microcode. */
WIDE static inline void group_sums_wide(
    const Tiles *matrix, const int64_t *starts, int groups, In multipliers, Out sums
) {
    const int *rows = matrix->rows;
    const void *values = matrix->values;
#define WIDE_SUMS(type)                                                                                  \
    for (int group = 0; group < groups; group++, sums += LANES) {                                        \
        __m256d total = _mm256_setzero_pd();                                                             \
        for (int64_t at = starts[group], end = starts[group + 1]; at < end; at += LANES) {               \
            __m256d held = _mm256_setr_pd(multipliers[rows[at]], multipliers[rows[at + 1]],              \
                                          multipliers[rows[at + 2]], multipliers[rows[at + 3]]);         \
            total = _mm256_add_pd(total, _mm256_mul_pd(FOUR_##type((const type *)values + at), held));   \
        }                                                                                                \
        _mm256_storeu_pd(sums, total);                                                                   \
    }
    FOR_VALUE_TYPE(matrix, WIDE_SUMS)
}

WIDE static inline int find_moved_wide(int count, In change, int *moved) {
    int found = 0;
    for (int first = 0; first < count; first += 64) {
        uint64_t bits = 0;
        for (int place = 0; place < 64 && first + place < count; place += 4) {
            __m256d differs = _mm256_cmp_pd(_mm256_loadu_pd(change + first + place), _mm256_setzero_pd(), _CMP_NEQ_OQ);
            bits |= (uint64_t)_mm256_movemask_pd(differs) << place;
        }
        for (; bits; bits &= bits - 1) moved[found++] = first + __builtin_ctzll(bits);
    }
    return found;
}
#endif

/* prices = Aᵀ·multipliers on a tile. `prices` has room for a whole tile. */
static inline void gather(const Tiles *matrix, Tile tile, In multipliers, double *prices) {
    const int64_t *starts = matrix->group_starts + tile.group;
    const uint8_t *places = matrix->places + tile.first;
    int groups = (tile.count + LANES - 1) / LANES, is_sorted = memcmp(places, IN_ORDER, tile.count) == 0;
    double by_place[TILE], *sums = is_sorted ? prices : by_place;
#ifdef HAS_WIDE_CODE
    if (IS_WIDE) group_sums_wide(matrix, starts, groups, multipliers, sums); else
#endif
    group_sums_plain(matrix, starts, groups, multipliers, sums);
    if (!is_sorted)
        for (int column = 0; column < tile.count; column++) prices[column] = by_place[places[column]];
}

/* Where speculative store bypass is off, as in many virtual machines, a load waits until the address of every earlier
   store is known. So the loops below read several indices before they write through any of them. */

/* The columns of a tile that moved. Most rest at a bound, and cost a scatter nothing. */
static inline int find_moved(int count, In change, int *moved) {
    int found = 0, column = 0;
#ifdef HAS_WIDE_CODE
    if (IS_WIDE) found = find_moved_wide(column = count - count % 4, change, moved);
#endif
    for (; column < count; column++) {
        moved[found] = column;
        found += fabs(change[column]) > 0;
    }
    return found;
}

/* sums[index[k]] += values[k]·factor for `left` entries that lie `stride` apart from `at`. */
#define ADD_COLUMN()                                                                        \
    {                                                                                       \
        for (; left >= 8; left -= 8, at += 8 * stride) { EIGHT(READ_INDEX) EIGHT(ADD) }     \
        if (left & 4) { FOUR(READ_INDEX) FOUR(ADD) at += 4 * stride; }                      \
        if (left & 2) { TWO(READ_INDEX) TWO(ADD) at += 2 * stride; }                        \
        if (left & 1) { ONE(READ_INDEX) ONE(ADD) }                                          \
    }
#define READ_INDEX(k) int64_t index##k = indices[at + k * stride];
#define ADD(k) sums[index##k] += values[at + k * stride] * factor;

/* Where most columns of a tile have moved and all are short, finding each one's end costs more than adding them all. */
#define SHORT_COLUMN 6

static inline void scatter_groups(const Tiles *matrix, Tile tile, In change, double *sums) {
    const int64_t *starts = matrix->group_starts + tile.group;
    const int stride = 1, *indices = matrix->rows, groups = (tile.count + LANES - 1) / LANES;
    double by_place[TILE], *factors = by_place;
    memset(by_place + (groups - 1) * LANES, 0, LANES * sizeof(double));
    for (int column = 0; column < tile.count; column++) by_place[matrix->places[tile.first + column]] = change[column];
#define ADD_LANE(k) sums[index##k] += values[at + k] * factors[k];
#define SCATTER_GROUPS(type)                                                         \
    for (int group = 0; group < groups; group++, factors += LANES) {                 \
        const type *values = matrix->values;                                         \
        for (int64_t at = starts[group]; at < starts[group + 1]; at += LANES) {      \
            FOUR(READ_INDEX) FOUR(ADD_LANE)                                          \
        }                                                                            \
    }
    FOR_VALUE_TYPE(matrix, SCATTER_GROUPS)
}

/* sums += A·change on a tile, with a sum for each row.

   Its stores wait on the cache and leave the memory idle. So on a large matrix each column also asks for the sums of
   a later one, and for a few lines of the next tile: of its entries, and of the four `vectors` that its step reads. */
static inline void scatter(const Tiles *matrix, Tile tile, In change, double *sums, const double **vectors) {
    const int stride = LANES, *starts = matrix->starts + tile.first, *indices = matrix->rows;
    int moved[TILE], lengths[TILE], count = find_moved(tile.count, change, moved);
    int64_t firsts[TILE], ahead = matrix->group_starts[tile.group + (tile.count + LANES - 1) / LANES];
    int64_t horizon = 2 * ahead - matrix->group_starts[tile.group];
    if (2 * count > tile.count && horizon - ahead <= SHORT_COLUMN * count) {
        scatter_groups(matrix, tile, change, sums);
        return;
    }
    for (int next = 0; next < count; next++) {
        unsigned place = matrix->places[tile.first + moved[next]];
        firsts[next] = matrix->group_starts[tile.group + place / LANES] + place % LANES;
        lengths[next] = starts[moved[next] + 1] - starts[moved[next]];
    }
#define ASK_ROWS(k) PREFETCH(indices, ahead + 16 * k);
#define ASK_VECTOR(k) PREFETCH(vectors[k], tile.first + TILE + 8 * next);
#define SCATTER(type)                                                                                       \
    for (int next = 0; next < count; next++) {                                                              \
        const type *values = matrix->values;                                                                \
        int64_t at = firsts[next];                                                                          \
        int left = lengths[next];                                                                           \
        double factor = change[moved[next]];                                                                \
        if (matrix->exceeds_cache) {                                                                        \
            if (matrix->has_many_rows && next + 4 < count)                                                  \
                for (int k = 0; k < lengths[next + 4]; k++) PREFETCH(sums, indices[firsts[next + 4] + k * LANES]); \
            if (ahead < horizon) {                                                                          \
                FOUR(ASK_ROWS)                                                                              \
                for (int k = 0; k < 64; k += 64 / sizeof(type)) PREFETCH(values, ahead + k);                \
                ahead += 64;                                                                                \
            }                                                                                               \
            if (next < TILE / 8) { FOUR(ASK_VECTOR) PREFETCH(starts, TILE + 8 * next); }                    \
        }                                                                                                   \
        ADD_COLUMN()                                                                                        \
    }
    FOR_VALUE_TYPE(matrix, SCATTER)
}

/* The same into slots, from the matrix by columns. */
static inline void scatter_slots(
    const int *starts, const int *indices, const double *values, int count, In change, double *sums
) {
    const int stride = 1;
    int moved[TILE], moved_count = find_moved(count, change, moved);
    for (int next = 0; next < moved_count; next++) {
        int64_t column = moved[next], at = starts[column];
        int left = starts[column + 1] - starts[column];
        double factor = change[column];
        ADD_COLUMN()
    }
}

/* Hand over the slots from `at` to `end`, and bring the sums of their rows up to date. */
static inline void deliver_slots(
    int64_t at, int64_t end, const int *indices, const double *shares, double *held, double *sums
) {
    const int stride = 1;
#define DELIVER(k) sums[index##k] += shares[at + k] - held[at + k], held[at + k] = shares[at + k];
    for (; at + 8 <= end; at += 8) { EIGHT(READ_INDEX) EIGHT(DELIVER) }
    if ((end - at) & 4) { FOUR(READ_INDEX) FOUR(DELIVER) at += 4; }
    if ((end - at) & 2) { TWO(READ_INDEX) TWO(DELIVER) at += 2; }
    if (at < end) { ONE(READ_INDEX) ONE(DELIVER) }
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

/* The reflected Halpern step of the multipliers, where the rows' activities are anchor_activity + shift. */
VECTORISED(halpern_ascent,
    (int64_t count, double step, double share, In scale, In lower, In upper, In anchor_activity, In shift, In anchor,
     Out multipliers),
    (count, step, share, scale, lower, upper, anchor_activity, shift, anchor, multipliers), {
    for (int64_t row = 0; row < count; row++) {
        double held = multipliers[row], activity = anchor_activity[row] + shift[row], size = step * scale[row];
        double stepped = ascend(held, size, activity, lower[row], upper[row]);
        multipliers[row] = anchor[row] + share * (stepped + (stepped - held) - anchor[row]);
    }
})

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
