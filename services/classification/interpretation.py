"""Applies the rules, and says what they did not look at."""

from collections.abc import Iterator

from services.classification import rhythm_rules, rules
from services.classification.criteria import Facts, Group, Rule
from services.classification.facts import AXIS, PR, QRS, QTC, SINUS, gather
from shared.beats import Beats
from shared.leads import TWELVE_LEADS
from shared.results.analysis import Analysis
from shared.results.interpretation import Interpretation

_RISING_WEIGHT = ("normal", "borderline", "not_interpretable", "abnormal")
_LONG_RECORDING_S = 60
_NEVER_ASSESSED = (
    "Myocardial infarction and ischaemia",
    "ST segment and T wave changes",
    "Hypertrophy, atrial enlargement and QRS voltage",
    "Type of bundle branch or fascicular block, and pre-excitation",
    "A pacemaker's sensing and capture, and pacing whose spikes are too small or blunt to see",
    "Misplaced electrodes, other than the right arm's swapped with the left arm's or the right leg's",
)


def interpret(analysis: Analysis, beats: Beats) -> Interpretation:
    """Return the reading of `analysis`, whose `beats` are labelled."""
    facts = gather(analysis, beats)
    met, unreadable = _first_met(rhythm_rules.EMERGENCIES, facts), _first_met((rules.UNREADABLE,), facts)
    if unreadable:
        met, gaps = (
            met or unreadable,
            ["Other rhythms, rate, axis and intervals" if met else "Rhythm, rate, axis and intervals"],
        )
    else:
        groups = rules.FOR_CHILDREN if rules.CHILD.is_met(facts) else rules.FOR_ADULTS
        met += _first_met(groups + rules.FOR_ALL, facts)
        silenced = {code for rule in met for code in rule.silences}
        met = [rule for rule in met if rule.critical or rule.code not in silenced]
        gaps = [
            f"What {rule.code} makes meaningless, unless it is critical: {', '.join(rule.silences)}"
            for rule in met
            if rule.silences
        ]
        gaps += _gaps(analysis, facts)
    return Interpretation(
        summary=max((rule.summary for rule in met), key=_RISING_WEIGHT.index),
        critical=any(rule.critical for rule in met),
        statements=tuple(rule.statement(facts, rules.SNOMED.get(rule.code)) for rule in met),
        not_assessed=(*gaps, *_NEVER_ASSESSED),
    )


def _first_met(groups: tuple[Group, ...], facts: Facts) -> list[Rule]:
    firsts = (next((rule for rule in group if rule.is_met(facts)), None) for group in groups)
    return [rule for rule in firsts if rule]


def _gaps(analysis: Analysis, facts: Facts) -> Iterator[str]:
    if rules.CHILD.is_met(facts):
        yield "Rate, axis and intervals against the limits for a child's age"
    if analysis.pacing is None:
        yield "Pacing, since the sampling rate is too low to show its spikes"
    for quantity in (PR, QRS, QTC, AXIS):
        if facts.values[quantity] is None:
            yield f"{quantity.name}, which could not be measured"
        elif quantity is PR and not SINUS.evidence(facts):
            yield "PR, since the rhythm was not shown to be sinus"
    unusable = {lead for lead, quality in analysis.quality.leads.items() if quality.grade == "unusable"}
    if (count := len(set(TWELVE_LEADS) & set(analysis.record.leads) - unusable)) < len(TWELVE_LEADS):
        yield (
            f"What needs all 12 standard leads ({count} usable here), such as infarction, hypertrophy and the type of "
            "a bundle branch block. Intervals from fewer leads can read short"
        )
    if analysis.record.duration_s > _LONG_RECORDING_S:
        yield "Changes of axis and intervals over time: one median beat says little about a long recording"
