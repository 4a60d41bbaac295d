/* The Burrows-Wheeler transform of integer symbols by induced sorting (SA-IS), in linear time.
 *
 * A suffix is "rising" if it is smaller than the next suffix, else "falling"; the last one falls.
 * A "valley" is a rising suffix that follows a falling one. Once the valleys are in order, one
 * scan forwards places the falling suffixes and one scan backwards places the rising ones.
 * The valleys are sorted directly if that is quick, and otherwise by recursion. */
#include <stdlib.h>

#include "block_sort/direct_sort.h"
#include "block_sort/sorted_rows.h"

#define AFTER_RISE 0x80000000u /* marks a row whose suffix follows a rising one */
#define POSITION 0x3FFFFFFFu
#define AHEAD 32

typedef struct {
    const uint32_t *text;
    uint32_t *rows, *starts, *cursors; /* `starts` and `cursors` have an item for each symbol */
    uint32_t length, alphabet;
} sorter;

/* Receives the row of every suffix whose position is a multiple of 2^shift. */
typedef struct { uint32_t *rows; int shift; } landmarks;

typedef enum { SUBSTRINGS, SUFFIXES, TRANSFORM } goal;

INLINE void note_landmark(landmarks marks, uint32_t position, uint32_t row)
{
    if (UNLIKELY(!(position & ((1u << marks.shift) - 1))))
        marks.rows[position >> marks.shift] = row;
}

INLINE void place_falling(sorter s, uint32_t position, goal wanted, landmarks marks)
{
    uint32_t symbol = s.text[position], row = s.cursors[symbol]++;
    s.rows[row] = position | (s.text[position - (position > 0)] < symbol ? AFTER_RISE : 0);
    if (wanted == TRANSFORM) note_landmark(marks, position, row);
}

INLINE void induce(sorter s, goal wanted, landmarks marks)
{
    memcpy(s.cursors, s.starts, s.alphabet * sizeof *s.starts);
    place_falling(s, s.length - 1, wanted, marks);
    for (uint32_t i = 0; i < s.length; i++) {
        if (i + AHEAD < s.length) PREFETCH(s.text + (s.rows[i + AHEAD] & POSITION));
        uint32_t entry = s.rows[i];
        if (entry - 1 >= POSITION) continue;
        if (wanted != SUFFIXES) s.rows[i] = wanted == TRANSFORM ? s.text[entry - 1] : 0;
        place_falling(s, entry - 1, wanted, marks);
    }
    memcpy(s.cursors, s.starts + 1, s.alphabet * sizeof *s.starts);
    for (uint32_t i = s.length; i-- > 0;) {
        if (i >= AHEAD) PREFETCH(s.text + (s.rows[i - AHEAD] & POSITION));
        uint32_t entry = s.rows[i];
        if (!(entry & AFTER_RISE)) continue;
        uint32_t position = (entry & POSITION) - 1, symbol = s.text[position];
        uint32_t before = s.text[position - (position > 0)], row = --s.cursors[symbol];
        s.rows[i] = wanted == TRANSFORM ? symbol : wanted == SUFFIXES ? position + 1 : 0;
        int after_rise = (position > 0) & (before <= symbol);
        s.rows[row] = after_rise ? position | AFTER_RISE : wanted == TRANSFORM ? before : position;
        if (wanted == TRANSFORM) note_landmark(marks, position, row);
    }
}

/* Writes the valleys, in text order, so that they end at `end`. It may overwrite the item before.
 */
static uint32_t list_valleys(sorter s, uint32_t *end)
{
    uint32_t *at = end, rising = 0;
    for (uint32_t i = s.length - 1; i > 0; i--) {
        uint32_t before_rises = s.text[i - 1] < s.text[i] + rising;
        at[-1] = i;
        at -= rising & ~before_rises;
        rising = before_rises;
    }
    return (uint32_t)(end - at);
}

/* Numbers the stretches from each valley to the next, which are sorted in the first `count` rows.
 * Leaves the numbers in text order in the last `count` rows, and returns how many differ. */
static uint32_t name_substrings(sorter s, const uint32_t *valleys, uint32_t count)
{
    uint32_t *slots = s.rows + count, names = 0, last = 0, last_size = 0;
    for (uint32_t i = 0; i < count; i++)
        slots[valleys[i] / 2] = i + 1 < count ? valleys[i + 1] - valleys[i] + 1 : 1;
    for (uint32_t i = 0; i < count; i++) {
        if (i + AHEAD < count) {
            PREFETCH(slots + s.rows[i + AHEAD] / 2);
            PREFETCH(s.text + s.rows[i + AHEAD]);
        }
        uint32_t position = s.rows[i], size = slots[position / 2], same = 0;
        if (size == last_size)
            while (same < size && s.text[position + same] == s.text[last + same]) same++;
        names += same < size;
        slots[position / 2] = names - 1;
        last = position;
        last_size = size;
    }
    for (uint32_t i = count; i-- > 0;) s.rows[s.length - count + i] = slots[valleys[i] / 2];
    return names;
}

static int sort(const uint32_t *text, uint32_t *rows, uint32_t length, uint32_t alphabet,
                const landmarks *marks);

/* Leaves the valleys in order in the first `count` rows. Returns 0 if memory runs out. */
static int sort_valleys(sorter s, const uint32_t *valleys, uint32_t count)
{
    memset(s.rows, 0, s.length * sizeof *s.rows);
    memcpy(s.cursors, s.starts + 1, s.alphabet * sizeof *s.starts);
    for (uint32_t i = 0; i < count; i++) s.rows[--s.cursors[s.text[valleys[i]]]] = valleys[i];
    induce(s, SUBSTRINGS, (landmarks){0});
    for (uint32_t i = 0, kept = 0; i < s.length; i++) {
        uint32_t entry = s.rows[i];
        s.rows[kept] = entry;
        kept += entry != 0;
    }
    uint32_t names = name_substrings(s, valleys, count);
    if (names == count) return 1;
    if (!sort(s.rows + s.length - count, s.rows, count, names, NULL)) return 0;
    for (uint32_t i = 0; i < count; i++) s.rows[i] = valleys[s.rows[i]];
    return 1;
}

/* Moves the sorted valleys to the ends of their symbols' buckets and clears the other rows. */
static void spread_valleys(sorter s, uint32_t count)
{
    memset(s.rows + count, 0, (s.length - count) * sizeof *s.rows);
    memcpy(s.cursors, s.starts + 1, s.alphabet * sizeof *s.starts);
    for (uint32_t i = count; i-- > 0;) {
        if (i >= AHEAD) PREFETCH(s.text + s.rows[i - AHEAD]);
        uint32_t position = s.rows[i];
        s.rows[i] = 0;
        s.rows[--s.cursors[s.text[position]]] = position;
    }
}

/* Fills `rows` with the suffix array or, given `marks`, with the symbol before each suffix. */
static int sort(const uint32_t *text, uint32_t *rows, uint32_t length, uint32_t alphabet,
                const landmarks *marks)
{
    uint32_t *starts = calloc(2 * (size_t)alphabet + 1, sizeof *starts);
    if (!starts) return 0;
    sorter s = {text, rows, starts, starts + alphabet + 1, length, alphabet};
    for (uint32_t i = 0; i < length; i++) starts[text[i] + 1]++;
    for (uint32_t i = 0; i < alphabet; i++) starts[i + 1] += starts[i];

    uint32_t count = list_valleys(s, rows + length),
             *valleys = malloc((count + 1) * sizeof *valleys);
    if (valleys) memcpy(valleys, rows + length - count, count * sizeof *valleys);
    int sorted =
        valleys && ((marks && sort_directly(text, length, alphabet, valleys, count, rows)) ||
                    sort_valleys(s, valleys, count));
    free(valleys);
    if (sorted) {
        spread_valleys(s, count);
        if (marks) induce(s, TRANSFORM, *marks);
        else induce(s, SUFFIXES, (landmarks){0});
    }
    free(starts);
    return sorted;
}

/* Writes the symbol before each suffix, in the order of the suffixes; the last symbol counts as
 * the one before the first. `marks` gets the row of every 2^shift-th suffix. */
static int64_t burrows_wheeler(u32s text, int64_t alphabet, u32s out, u32s marks, int64_t shift)
{
    if (!text.n || text.n > ROW_MASK + 1 || out.n != text.n || alphabet > POSITION || shift < 0 ||
        shift > 30 || marks.n != ((text.n - 1) >> shift) + 1)
        return BAD_ARGUMENT;
    uint32_t largest = 0;
    for (size_t i = 0; i < text.n; i++) largest = MAX(largest, text.at[i]);
    if (largest >= alphabet) return BAD_ARGUMENT;
    landmarks wanted = {marks.at, (int)shift};
    if (!sort(text.at, out.at, (uint32_t)text.n, (uint32_t)alphabet, &wanted)) return NO_MEMORY;
    out.at[marks.at[0]] = text.at[text.n - 1];
    return 0;
}

EXPORT(burrows_wheeler, "wiWWi", a[0].u32, a[1].i, a[2].u32, a[3].u32, a[4].i)
