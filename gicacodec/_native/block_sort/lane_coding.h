/* The two ways to code whether each lane's guess holds. Part of lane_step.h.
 *
 * Both take the lanes' logits, and the mask of those whose component the counts settle. These get
 * the chance 0, which leaves a range coder as it is. Both set `holds` to masks if they are decoding,
 * and return the chances, in 65536ths. */

/* One range coder serves the lanes in turn: the fewest bytes. */
LANE_CODE lanes code_in_turn(lane_model *m, lanes logit, lanes settled, lanes *holds, int decoding)
{
    int16_t place[LANES], outcome[LANES], chance[LANES];
    logit = most(least(logit, all(MAX_LOGIT)), all(-MAX_LOGIT));
    put(place, unless(settled, plus(logit, all(MAX_LOGIT + 1))));
    if (!decoding) put(outcome, minus(all(0), *holds));
    IN_MEMORY(place);
    IN_MEMORY(outcome);
    range_coder coder = m->coder;
    UNROLLED EACH_LANE {
        uint16_t probability = m->chance_of[place[lane]];
        chance[lane] = (int16_t)probability;
        if (decoding) outcome[lane] = (int16_t)range_decode_bit(&coder, probability);
        else range_encode_bit(&coder, probability, outcome[lane]);
    }
    m->coder = coder;
    IN_MEMORY(chance);
    IN_MEMORY(outcome);
    if (decoding) *holds = minus(all(0), get(outcome));
    return get(chance);
}

/* An unsigned number of 32 bits in each lane. */
typedef struct { lanes high, low; } halves;

LANE_CODE halves get_halves(int16_t (*from)[LANES]) { return (halves){get(from[0]), get(from[1])}; }

/* The mask of a < b, both unsigned. */
LANE_CODE lanes below(lanes a, lanes b)
{
    return greater(bit_xor(b, all(INT16_MIN)), bit_xor(a, all(INT16_MIN)));
}

LANE_CODE halves difference(halves a, halves b)
{
    return (halves){plus(minus(a.high, b.high), below(a.low, b.low)), minus(a.low, b.low)};
}

/* Stores a, shifted up by 16 bits where the mask is true; `incoming` takes the place of those. */
LANE_CODE void put_shifted(int16_t (*to)[LANES], halves a, lanes mask, lanes incoming)
{
    put(to[0], choose(mask, a.low, a.high));
    put(to[1], choose(mask, incoming, a.low));
}

/* A curve like the logistic function, from multiplications alone. */
LANE_CODE lanes quick_squash(lanes logit)
{
    lanes size = least(most(logit, minus(all(0), logit)), all(2700));
    lanes x = minus(all(32767), low_product(size, all(12)));
    for (int i = 0; i < 3; i++) x = times(x, x);
    lanes is_likely = greater(logit, all(0));
    return minus(bit_xor(most(x, all(1)), is_likely), is_likely);
}

/* Each lane has its own range coder, and they all step at once: much faster. */
LANE_CODE lanes code_at_once(lane_model *m, lanes logit, lanes settled, lanes *holds, int decoding)
{
    lane_coders *c = &m->coders;
    lane_move_words(c, decoding); /* a step late, so that its branches wait for nothing */
    lanes chance = unless(settled, quick_squash(logit));
    halves range = get_halves(c->range), low = get_halves(c->low);
    lanes part = high_product(range.low, chance), sum = plus(low_product(range.high, chance), part);
    halves bound = {minus(high_product(range.high, chance), below(sum, part)), sum};
    if (decoding)
        *holds = choose(equal(low.high, bound.high), below(low.low, bound.low),
                        below(low.high, bound.high));

    halves passed = {unless(*holds, bound.high), unless(*holds, bound.low)};
    halves rest = difference(range, bound);
    range = (halves){choose(*holds, bound.high, rest.high), choose(*holds, bound.low, rest.low)};
    lanes is_narrow = equal(range.high, all(0));
    put_shifted(c->range, range, is_narrow, all(0));
    c->due = even_bits(is_narrow);
    if (decoding) {
        put_shifted(c->low, difference(low, passed), is_narrow, get(c->word));
        return chance;
    }
    /* `bound.high` is below 65535, so adding the low half's carry to it cannot wrap. */
    low.low = plus(low.low, passed.low);
    lanes added = minus(passed.high, below(low.low, passed.low));
    low.high = plus(low.high, added);
    lanes carry = plus(get(c->carry), below(low.high, added));
    put(c->word, low.high);
    put(c->word_carry, carry);
    put(c->carry, unless(is_narrow, carry));
    put_shifted(c->low, low, is_narrow, all(0));
    return chance;
}
