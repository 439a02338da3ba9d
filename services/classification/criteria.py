"""The terms in which rules are written. A criterion says what it asks for and, when it is met, gives its evidence."""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from shared.results.interpretation import Certainty, Summary, Topic

_COMPARISONS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something measured. `QRS >= 120` is a criterion. Within `error` of a limit, a finding is at most probable."""

    name: str
    unit: str = ""
    error: float = 0
    decimals: int = 0
    leads: tuple[str, ...] = ()

    def __lt__(self, limit: float) -> "Limit":
        return Limit(self, "<", limit)

    def __le__(self, limit: float) -> "Limit":
        return Limit(self, "≤", limit)

    def __gt__(self, limit: float) -> "Limit":
        return Limit(self, ">", limit)

    def __ge__(self, limit: float) -> "Limit":
        return Limit(self, "≥", limit)


@dataclass(frozen=True)
class Facts:
    """What is known of one recording: the conditions that hold, with their evidence, and the measured values."""

    conditions: Mapping["Condition", tuple[str, ...]] = field(default_factory=dict)
    values: Mapping[Quantity, float | None] = field(default_factory=dict)
    notes: Mapping[Quantity, tuple[str, ...]] = field(default_factory=dict)  # how a value was arrived at

    def __or__(self, other: "Facts") -> "Facts":
        return Facts(
            {**self.conditions, **other.conditions}, {**self.values, **other.values}, {**self.notes, **other.notes}
        )


@dataclass(frozen=True)
class Reason:
    """Why a criterion is met."""

    lines: tuple[str, ...]
    leads: tuple[str, ...] = ()
    is_close: bool = False


class Criterion(Protocol):
    def is_met(self, facts: Facts) -> bool: ...

    def reasons(self, facts: Facts) -> Iterator[Reason]:
        """Yield the evidence of a criterion that is met."""


@dataclass(frozen=True, eq=False)
class Condition:
    """Something that holds or does not."""

    name: str
    leads: tuple[str, ...] = ()

    def is_met(self, facts: Facts) -> bool:
        return bool(facts.conditions.get(self))

    def reasons(self, facts: Facts) -> Iterator[Reason]:
        yield Reason(facts.conditions[self], self.leads)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Limit:
    """A bound on a quantity. Values are compared as they are printed."""

    quantity: Quantity
    sign: str
    limit: float

    def is_met(self, facts: Facts) -> bool:
        value = facts.values.get(self.quantity)
        return value is not None and _COMPARISONS[self.sign](round(value, self.quantity.decimals), self.limit)

    def reasons(self, facts: Facts) -> Iterator[Reason]:
        of, value = self.quantity, facts.values[self.quantity] or 0
        line = f"{of.name} {round(value, of.decimals) + 0:.{of.decimals}f}{of.unit} {self.sign} {self.limit:g}{of.unit}"
        yield Reason((line, *facts.notes.get(of, ())), of.leads, abs(value - self.limit) < of.error)

    def __str__(self) -> str:
        return f"{self.quantity.name} {self.sign} {self.limit:g}{self.quantity.unit}"


@dataclass(frozen=True)
class AtLeast:
    """Met when `count` of the criteria are. All that are met are its evidence. `name` stands for it in the docs."""

    count: int
    criteria: tuple[Criterion, ...]
    name: str = ""

    def is_met(self, facts: Facts) -> bool:
        needed, spare = self.count, len(self.criteria) - self.count
        for criterion in self.criteria:
            if not needed or spare < 0:
                break
            if criterion.is_met(facts):
                needed -= 1
            else:
                spare -= 1
        return not needed

    def reasons(self, facts: Facts) -> Iterator[Reason]:
        return (reason for each in self.criteria if each.is_met(facts) for reason in each.reasons(facts))

    def __str__(self) -> str:
        if self.name:
            return self.name
        if self.count == 1 or self.count == len(self.criteria):
            return f"({(' or ' if self.count == 1 else ' and ').join(map(str, self.criteria))})"
        return f"{self.count} of ({', '.join(map(str, self.criteria))})"


def any_of(*criteria: Criterion, name: str = "") -> AtLeast:
    return AtLeast(1, criteria, name)


def all_of(*criteria: Criterion, name: str = "") -> AtLeast:
    return AtLeast(len(criteria), criteria, name)


@dataclass(frozen=True)
class IfKnown:
    """A limit that is waived when its quantity has no value."""

    limit: Limit

    def is_met(self, facts: Facts) -> bool:
        return facts.values.get(self.limit.quantity) is None or self.limit.is_met(facts)

    def reasons(self, facts: Facts) -> Iterator[Reason]:
        return self.limit.reasons(facts) if self.limit.is_met(facts) else iter(())

    def __str__(self) -> str:
        return f"{self.limit}, if known"


@dataclass(frozen=True)
class Rule:
    """A statement that is made when all its criteria are met, and the least summary that it leads to."""

    code: str
    text: str
    criteria: tuple[Criterion, ...]
    summary: Summary
    certainty: Certainty = "definite"
    critical: bool = False
    silences: tuple[str, ...] = ()  # codes or topics that mean nothing beside it; a critical finding is made anyway
    shows: tuple[Criterion, ...] = ()  # not needed, but added to the evidence when met

    def is_met(self, facts: Facts) -> bool:
        return all(criterion.is_met(facts) for criterion in self.criteria)


Group = tuple[Rule, ...]
"""Of these, the first that is met is the one that speaks."""

Table = dict[Topic, tuple[Group, ...]]
