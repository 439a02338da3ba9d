"""The terms in which rules are written. A criterion that is met gives its own evidence."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass

from shared.results.interpretation import Certainty, Statement, Summary

_COMPARISONS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}


@dataclass(frozen=True)
class Quantity:
    """Something measured. `QRS >= 120` is a criterion. Within `error` of a limit, a finding is at most probable."""

    name: str
    unit: str = ""
    error: float = 0

    def __lt__(self, limit: int) -> "Limit":
        return Limit(self, "<", limit)

    def __le__(self, limit: int) -> "Limit":
        return Limit(self, "≤", limit)

    def __gt__(self, limit: int) -> "Limit":
        return Limit(self, ">", limit)

    def __ge__(self, limit: int) -> "Limit":
        return Limit(self, "≥", limit)


@dataclass(frozen=True)
class Facts:
    """What is known of one recording: the conditions that hold, with their evidence, and the measured values."""

    conditions: Mapping["Condition", tuple[str, ...]]
    values: Mapping[Quantity, float | None]
    notes: Mapping[Quantity, tuple[str, ...]]  # how a value was arrived at


@dataclass(frozen=True)
class Condition:
    """Something that holds or does not."""

    name: str

    def evidence(self, facts: Facts) -> tuple[str, ...]:
        return facts.conditions.get(self, ())

    def is_close(self, facts: Facts) -> bool:
        return False


@dataclass(frozen=True)
class Limit:
    """A bound on a quantity. Values are compared as whole numbers, as they are printed."""

    quantity: Quantity
    sign: str
    limit: int

    def evidence(self, facts: Facts) -> tuple[str, ...]:
        value = facts.values.get(self.quantity)
        if value is None or not _COMPARISONS[self.sign](round(value), self.limit):
            return ()
        name, unit = self.quantity.name, self.quantity.unit
        return f"{name} {round(value)}{unit} {self.sign} {self.limit}{unit}", *facts.notes.get(self.quantity, ())

    def is_close(self, facts: Facts) -> bool:
        value = facts.values.get(self.quantity)
        return value is not None and abs(value - self.limit) < self.quantity.error


@dataclass(frozen=True)
class Rule:
    """A statement that is made when all its criteria are met, and the least summary that it leads to."""

    code: str
    text: str
    criteria: tuple[Condition | Limit, ...]
    summary: Summary
    certainty: Certainty = "definite"
    critical: bool = False
    silences: tuple[str, ...] = ()  # codes that mean nothing beside this one; a critical finding is made all the same

    def is_met(self, facts: Facts) -> bool:
        return all(criterion.evidence(facts) for criterion in self.criteria)

    def statement(self, facts: Facts, snomed: str | None) -> Statement:
        evidence = dict.fromkeys(line for criterion in self.criteria for line in criterion.evidence(facts))
        close = self.certainty == "definite" and any(criterion.is_close(facts) for criterion in self.criteria)
        return Statement(self.code, snomed, self.text, "probable" if close else self.certainty, tuple(evidence))


Group = tuple[Rule, ...]
"""Of these, the first that is met is the one that speaks."""
