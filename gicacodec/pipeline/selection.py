"""Picks the stages for a frame's symbols. Every choice rests on integers, so all CPUs agree."""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.rope import Rope
from gicacodec.pipeline.coders import CODERS
from gicacodec.pipeline.levels import LEVELS
from gicacodec.pipeline.options import Options
from gicacodec.pipeline.permutations import PERMUTATIONS
from gicacodec.pipeline.section import codeword_table, encode_section
from gicacodec.pipeline.splits import MagnitudeSplit
from gicacodec.pipeline.stages import Alphabet, Mapping, Plan, Symbols, look_up

ORDERED = Plan("order", "magnitude", "ans")
UNPERMUTED = Plan("none", "magnitude", "ans")

_FEW_SYMBOLS = 4096  # up to here, learning the classes costs less than a table of them
_PROBE_SYMBOLS = 1 << 15
_MANY_DISTINCT = 1 << 21
_TOO_FEW_FOR_MIXING = 1 << 17  # it learns slowly, so block sorting may win
_STRONGEST_SORT = Plan("tree", 1, "block-sort", 3)

# What a slower method must save over the memoryless one, in thousandths.
_ZSTD_MUST_SAVE = 20
_CONTEXT_MUST_SAVE = 5


def encode_symbols(symbols: Symbols, options: Options, extra_effort: int = 0) -> Rope:
    """The smallest section that the options allow."""
    if plan := options.named_plan:
        return encode_section(symbols, plan)
    ordered = PERMUTATIONS["order"].fit(symbols, ORDERED)
    best = _memoryless(symbols, ordered)
    if plan := options.preset.context:
        if _is_beyond_context(symbols, ordered[0]):
            return best
        section = _with_context(symbols, plan._replace(effort=plan.effort + extra_effort))
        return _worthwhile(section, best, _CONTEXT_MUST_SAVE)
    if options.level > 1 or _repeats_pay(symbols, ordered[0]):
        plan = Plan("order", 1, "zstd", options.preset.zstd_level)
        return _worthwhile(encode_section(symbols, plan, ordered), best, _ZSTD_MUST_SAVE)
    return best


def _is_beyond_context(symbols: Symbols, mapping: Mapping) -> bool:
    """Millions of symbols that seldom recur would take much time and memory, for nothing."""
    distinct = len(mapping.symbols)
    return distinct > _MANY_DISTINCT and 2 * distinct > len(symbols)


def _with_context(symbols: Symbols, plan: Plan) -> Rope:
    fitted = PERMUTATIONS[plan.permutation].fit(symbols, plan)
    sections = [encode_section(symbols, plan, fitted)]
    if plan.coder == "mixing" and len(symbols) <= _TOO_FEW_FOR_MIXING:
        sections.append(encode_section(symbols, _STRONGEST_SORT, fitted))
    return min(sections, key=len)


def _worthwhile(slower: Rope, memoryless: Rope, must_save: int) -> Rope:
    saved = len(memoryless) - len(slower)
    return slower if 1000 * saved > must_save * len(memoryless) else memoryless


def order_pays(symbols: Symbols, ordered: tuple[Mapping, bytes]) -> bool:
    """It does not if the symbols are close to ranks already."""
    mapping, description = ordered
    split = MagnitudeSplit.suiting(symbols.alphabet, len(symbols))
    with_order = len(description) + split.estimate_bytes(symbols.counts[mapping.symbols])
    return with_order < split.estimate_bytes(symbols.counts)


def _memoryless(symbols: Symbols, ordered: tuple[Mapping, bytes]) -> Rope:
    coder = "adaptive" if len(symbols) <= _FEW_SYMBOLS else "ans"
    if not order_pays(symbols, ordered):
        return encode_section(symbols, UNPERMUTED._replace(coder=coder))
    return encode_section(symbols, ORDERED._replace(coder=coder), ordered)


def _repeats_pay(symbols: Symbols, mapping: Mapping) -> bool:
    """Whether zstd deserves a try: for short repeats in a sample, or long ones anywhere."""
    count = len(symbols)
    if count <= 2 * _PROBE_SYMBOLS:
        return True
    start = (count - _PROBE_SYMBOLS) // 2
    codeword_of = codeword_table(mapping, symbols.alphabet)
    ranks = look_up(codeword_of, symbols.items[start : start + _PROBE_SYMBOLS].astype(np.uint32))
    alphabet = Alphabet(len(mapping.symbols))
    through_zstd = CODERS["zstd"].encode(
        ranks.astype(alphabet.dtype), alphabet, LEVELS[1].zstd_level
    )
    sample = Symbols(ranks, alphabet.size)
    memoryless = MagnitudeSplit.suiting(alphabet.size, count).estimate_bytes(sample.counts)
    if len(through_zstd) < memoryless:
        return True
    return kernels.repeated_share(symbols.items, symbols.items.itemsize) > _ZSTD_MUST_SAVE
