"""Holds today's facts against the recorded ones. `make snapshot` runs this to record the new ones."""

import math
import sys
from collections import defaultdict
from pathlib import Path

from tests.contract.facts import todays_facts

SNAPSHOT = Path(__file__).with_name("snapshot.txt")
_INPUT = ("required", "optional")


def recorded_facts(path=SNAPSHOT):
    return set(path.read_text("utf-8").splitlines())


def breaks(recorded, today):
    """Return each way in which a program written against the recorded facts could fail today."""
    before, now = _by_subject(recorded), _by_subject(today)
    found = [
        f"{subject}: was `{old}`, and is {' and '.join(f'`{new}`' for new in now.get(subject, ())) or 'gone'}"
        for subject, claims in before.items()
        for old in claims
        if not any(_keeps(old, new) for new in now.get(subject, ()))
    ]
    return found + [
        f"{subject}: is new, and required"
        for subject, claims in now.items()
        if subject not in before and subject.rpartition(" ")[0] in before
        if any(claim.startswith("required") for claim in claims)
    ]


def check(recorded, today):
    broken = breaks(recorded, today)
    assert not broken, _listed("These changes break programs that work today. Undo them:", broken)
    assert not today - recorded, _listed("These are new. Run `make snapshot` and commit the result:", today - recorded)


def record(today, path=SNAPSHOT):
    recorded = recorded_facts(path)
    if broken := breaks(recorded, today):
        sys.exit(_listed("Nothing was recorded, since these changes break programs that work today:", broken))
    in_order = sorted(recorded | today, key=lambda fact: fact.split(": ", 1))
    path.write_text("".join(f"{fact}\n" for fact in in_order), "utf-8")
    print(_listed(f"New facts in {path.name}: {len(today - recorded)}", today - recorded))


def _listed(heading, lines):
    return "\n  ".join([heading, *sorted(lines)])


def _by_subject(facts):
    claims = defaultdict(list)
    for fact in sorted(facts):
        subject, claim = fact.split(": ", 1)
        claims[subject].append(claim)
    return dict(claims)


def _keeps(old, new):
    if old.startswith(_INPUT) and new.startswith(_INPUT):
        is_newly_required = old.startswith("optional") and new.startswith("required")
        return not is_newly_required and _takes_as_much(_limits(old), _limits(new))
    if old.startswith("may be ") and new.startswith("may be "):
        return _includes(new.removeprefix("may be "), old.removeprefix("may be "))
    return old == new or (old.startswith("gives ") and old == f"{new} or null")


def _limits(claim):
    """Return an input's limits, with an open bound as the nearest closed one."""
    limits = dict(term.split("=", 1) for term in claim.split()[1:])
    for name, closed, inwards in (("above", "min", math.inf), ("below", "max", -math.inf)):
        if name in limits:
            limits[closed] = math.nextafter(float(limits.pop(name)), inwards)
    return limits


def _takes_as_much(old, new):
    def is_no_stricter(name):
        if name.startswith("min"):
            return float(new[name]) <= float(old[name])
        if name.startswith("max"):
            return float(new[name]) >= float(old[name])
        return old[name] == new[name] if name == "pattern" else _includes(new[name], old[name])

    return all(name in old and is_no_stricter(name) for name in new)


def _includes(alternatives, others):
    return set(alternatives.split("|")) >= set(others.split("|"))


if __name__ == "__main__":
    record(todays_facts())
