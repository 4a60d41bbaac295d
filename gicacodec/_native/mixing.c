/* The contexts of symbols in a sequence, as in format_spec/mixing.md. */
#include <stdlib.h>

#include "predictor.h"

enum { PRESETS = 3, SMALL_ALPHABET = 256 };

/* A preset takes the first few contexts of each list. */
static const struct { int slots[4], followers; } USES[PRESETS] = {
    {{4, 4, 2, 1}, 1},
    {{5, 5, 3, 2}, 3},
    {{7, 7, 3, 2}, 3},
};

static const design LARGE = {
    .banks = 1,
    .recent_weight = 7680, .slot_weight = 2400, .guess_bias = 320,
    .weight_rate = 2500, .early_rate = 24000,
    .base_speed = 24, .slot_speed = 80, .slot_floor = 1,
    .mixed_share = 20000, .recent_rate = {6400, 3200}, .half_life = {128, 4096},
};

static const design SMALL = {
    .banks = 1,
    .recent_weight = 2000, .slot_weight = 3000, .guess_bias = 160,
    .weight_rate = 2000, .early_rate = 24000,
    .base_speed = 24, .slot_speed = 60, .slot_floor = 0,
    .mixed_share = 14000, .recent_rate = {6400, 1600}, .half_life = {32, 4096},
};

/* The tree puts similar symbols side by side, so the top of a path names a class of symbols. */
static void code_large(predictor *p, size_t count, uint32_t *came_after)
{
    const uint32_t *paths = predictor_paths(p);
    uint32_t last = 0, second = 0, third = 0, fourth = 0, coarse = 0, fine = 0;
    contexts c = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t one = combine(0, last), two = combine(one, second), three = combine(two, third);
        c.slot[0] = c.follower[1] = one;
        c.slot[1] = combine(0, second);
        c.slot[2] = c.follower[0] = two;
        c.slot[3] = combine(0, fine & 0x3F);
        c.slot[4] = combine(0, coarse & 0xFFFF);
        c.slot[5] = combine(0, fine & 0x3FFFF);
        c.slot[6] = combine(one, came_after[last]);
        c.follower[2] = three;
        c.match = combine(three, fourth);
        c.topic = coarse & 15;

        uint32_t symbol = came_after[last] = predictor_code(p, &c);
        fourth = third;
        third = second;
        second = last;
        last = symbol;
        coarse = coarse << 4 | paths[symbol] >> 28;
        fine = fine << 6 | paths[symbol] >> 26;
    }
}

/* One symbol of a small alphabet says little, so a context is as many as fit in some bits. */
static void code_small(predictor *p, size_t count, int width)
{
    enum { SLOTS = 7, FOLLOWERS = 3 };
    static const int bits[SLOTS + FOLLOWERS] = {16, 24, 8, 32, 4, 48, 12, 40, 32, 56};
    uint64_t masks[SLOTS + FOLLOWERS], history = 0;
    for (int k = 0; k < SLOTS + FOLLOWERS; k++)
        masks[k] = ((uint64_t)1 << bits[k] / width * width) - 1;
    if (width > 4) {
        masks[4] = masks[2] << width;
        masks[6] = masks[1] - masks[2];
    }
    contexts c = {0};
    for (size_t i = 0; i < count; i++) {
        for (int s = 0; s < SLOTS; s++) c.slot[s] = combine(0, history & masks[s]);
        for (int f = 0; f < FOLLOWERS; f++) c.follower[f] = combine(0, history & masks[SLOTS + f]);
        c.match = combine(0, history);
        uint32_t symbol = predictor_code(p, &c);
        history = history << width | symbol;
        c.topic = predictor_paths(p)[symbol] >> 28;
    }
}

static int64_t mix(job job, int64_t preset)
{
    if (preset < 0 || preset >= PRESETS) return BAD_ARGUMENT;
    int is_small = job.depths.n <= SMALL_ALPHABET;
    design design = is_small ? SMALL : LARGE;
    memcpy(design.slot_count, USES[preset].slots, sizeof design.slot_count);
    design.follower_count = USES[preset].followers;

    uint32_t *came_after = calloc(job.depths.n + 1, sizeof *came_after);
    if (!came_after) return NO_MEMORY;
    predictor *p;
    int64_t result = predictor_open(&p, &design, &job);
    if (!result) {
        if (is_small) code_small(p, job.symbols.n, bit_length((uint32_t)job.depths.n - 1));
        else code_large(p, job.symbols.n, came_after);
        result = predictor_close(p);
    }
    free(came_after);
    return result;
}

static int64_t mixing_encode(u32s symbols, u8s out, u8s depths, u64s tables, int64_t preset,
                             int64_t vector)
{
    return mix((job){range_encoder(out), 0, vector != 0, depths, symbols, tables}, preset);
}
EXPORT(mixing_encode, "wBbQiv", a[0].u32, a[1].u8, a[2].u8, a[3].u64, a[4].i, a[5].i)

static int64_t mixing_decode(u8s in, u32s symbols, u8s depths, u64s tables, int64_t preset,
                             int64_t vector)
{
    return mix((job){range_decoder(in), 1, vector != 0, depths, symbols, tables}, preset);
}
EXPORT(mixing_decode, "bWbQiv", a[0].u8, a[1].u32, a[2].u8, a[3].u64, a[4].i, a[5].i)
