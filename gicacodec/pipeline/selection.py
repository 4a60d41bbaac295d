"""Picks the stages for a frame's symbols. Every choice rests on integers, so all CPUs agree."""

from gicacodec.base.rope import Rope
from gicacodec.pipeline.options import Options
from gicacodec.pipeline.permutations import PERMUTATIONS
from gicacodec.pipeline.phrases.book import NO_RULES
from gicacodec.pipeline.phrases.book_writing import write_book
from gicacodec.pipeline.phrases.fitting import fit_phrases
from gicacodec.pipeline.phrases.quick import entropy_bytes, parse_quickly
from gicacodec.pipeline.phrases.section import encode_phrase_section
from gicacodec.pipeline.section import encode_section
from gicacodec.pipeline.splits import MagnitudeSplit
from gicacodec.pipeline.stages import Mapping, Plan, Symbols

ORDERED = Plan("order", "magnitude", "ans")
UNPERMUTED = Plan("none", "magnitude", "ans")

_FEW_SYMBOLS = 4096  # up to here, learning the classes costs less than a table of them
_MANY_DISTINCT = 1 << 21
_TOO_FEW_FOR_MIXING = 1 << 17  # it learns slowly, so block sorting may win
_STRONGEST_SORT = Plan("tree", 1, "block-sort", 3)

# What a slower method must save over the memoryless one, in thousandths.
_PHRASES_MUST_SAVE = 20
_CONTEXT_MUST_SAVE = 5


def encode_symbols(symbols: Symbols, options: Options, extra_effort: int = 0) -> Rope:
    """The smallest section that the options allow."""
    if plan := options.named_plan:
        return encode_section(symbols, plan)
    if not (plan := options.preset.context):
        return _with_phrases(symbols, options.preset.phrase_effort)
    ordered = PERMUTATIONS["order"].fit(symbols, ORDERED)
    best = _memoryless(symbols, ordered)
    if _is_beyond_context(symbols, ordered[0]):
        return best
    section = _with_context(symbols, plan._replace(effort=plan.effort + extra_effort))
    return _worthwhile(section, best, _CONTEXT_MUST_SAVE)


def _with_phrases(symbols: Symbols, effort: int | None) -> Rope:
    if effort is not None:
        rules, parse = fit_phrases(symbols, effort, chunked=False)
    elif quick := parse_quickly(symbols):
        rules, parse = NO_RULES, quick
    else:
        return _memoryless(symbols)
    section = encode_phrase_section(symbols, write_book(symbols.alphabet, rules, parse), parse)
    if 1000 * len(section) < (1000 - _PHRASES_MUST_SAVE) * entropy_bytes(symbols):
        return section
    return _worthwhile(section, _memoryless(symbols), _PHRASES_MUST_SAVE)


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


def _order_pays(symbols: Symbols, ordered: tuple[Mapping, bytes]) -> bool:
    """It does not if the symbols are close to ranks already."""
    mapping, description = ordered
    split = MagnitudeSplit.suiting(symbols.alphabet, len(symbols))
    with_order = len(description) + split.estimate_bytes(symbols.counts[mapping.symbols])
    return with_order < split.estimate_bytes(symbols.counts)


def _memoryless(symbols: Symbols, ordered: tuple[Mapping, bytes] | None = None) -> Rope:
    ordered = ordered or PERMUTATIONS["order"].fit(symbols, ORDERED)
    coder = "adaptive" if len(symbols) <= _FEW_SYMBOLS else "ans"
    if not _order_pays(symbols, ordered):
        return encode_section(symbols, UNPERMUTED._replace(coder=coder))
    return encode_section(symbols, ORDERED._replace(coder=coder), ordered)
