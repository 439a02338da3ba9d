"""The rules, after the AHA/ACCF/HRS 2009 recommendations. docs/interpretation.md gives the departures.

In each group the first rule that is met is the one that speaks.
"""

from dataclasses import replace

from services.classification.criteria import Rule
from services.classification.facts import (
    A_PACED,
    A_PACED_SHARE,
    AGE,
    AXIS,
    IRREGULAR,
    LONGEST_RR,
    MALE,
    MISWIRED,
    NO_INTERVAL,
    NO_RATE,
    NOT_SINUS,
    PR,
    Q_BEATS,
    QRS,
    QTC,
    RATE,
    RR_JUMP,
    S_BEATS,
    SINUS,
    SPIKES,
    UNREAD,
    UNUSABLE,
    V_BEATS,
    V_PACED,
    V_PACED_SHARE,
)

Group = tuple[Rule, ...]

_LOOK = "look at the tracing, since asystole and ventricular fibrillation are not excluded"
_REWIRE = "The limb leads look wrong; check the electrodes and record again"

# When one of these is met, nothing else is said.
UNREADABLE: Group = (
    Rule("UNUSABLE", f"The signal cannot be read; {_LOOK}", (UNUSABLE,), "not_interpretable"),
    Rule("TOO_FEW_BEATS", f"Too few beats to read; {_LOOK}", (NO_RATE,), "not_interpretable"),
)
CHILD = Rule("PAEDIATRIC", "Under 16 years: adult criteria were not applied", (AGE < 16,), "not_interpretable")

_IRREGULAR = "Irregular rhythm without P waves; consider atrial fibrillation"
_IRREGULAR_RHYTHM: Group = (
    Rule("IRREGULAR_NO_P", _IRREGULAR, (IRREGULAR >= 50,), "abnormal", "probable"),
    Rule("IRREGULAR_NO_P", f"{_IRREGULAR} in part of the recording", (IRREGULAR >= 5,), "borderline", "possible"),
)
_PAUSES: Group = (
    Rule("PAUSE", "Long pause, or undetected beats", (LONGEST_RR >= 4000,), "abnormal", "possible", critical=True),
    Rule("PAUSE", "Pause, or undetected beats", (LONGEST_RR >= 2500,), "abnormal", "possible"),
    Rule("LONG_RR", "A sudden long interval; consider a dropped beat", (RR_JUMP >= 160,), "borderline", "possible"),
)
_VERY_SLOW = Rule("BRADY", "Marked bradycardia", (RATE < 40,), "abnormal", critical=True)
_VERY_LONG_QT = Rule("LNGQT", "Markedly prolonged QT interval", (QTC >= 500,), "abnormal", "probable", critical=True)

_OF_THE_SINUS = ("SR", "SBRAD", "STACH", "UNDETERMINED_RHYTHM", "PAC", "SHORT_PR")
_OF_THE_QRS = ("PVC", "EXTREME_AXIS", "LAD", "RAD", "1AVB", "WIDE_QRS", "LNGQT", "SHORT_QT")
_V_PACED = Rule("PACE", "Ventricular pacing", (V_PACED_SHARE >= 80,), "abnormal", silences=_OF_THE_SINUS + _OF_THE_QRS)
_V_AT_TIMES = Rule("PACE", "Ventricular pacing of some beats", (V_PACED >= 2,), "borderline", "possible")
_A_PACED = Rule("PACE", "Atrial pacing", (A_PACED_SHARE >= 50,), "borderline", silences=_OF_THE_SINUS)
_PACING: Group = (
    replace(_V_PACED, text="Atrial and ventricular pacing", criteria=(*_V_PACED.criteria, A_PACED_SHARE >= 20)),
    _V_PACED,
    # Small spikes are seen before some beats only, so a wide median beat may be a paced one; a narrow one is not.
    replace(_V_PACED, criteria=(V_PACED >= 2, V_PACED_SHARE >= 20, QRS >= 120), certainty="probable"),
    replace(
        _V_AT_TIMES,
        text="Atrial pacing, and ventricular pacing of some beats",
        criteria=(*_A_PACED.criteria, V_PACED >= 2),
        certainty="probable",
        silences=(*_OF_THE_SINUS, "PVC"),
    ),
    replace(_V_AT_TIMES, criteria=(V_PACED >= 2, V_PACED_SHARE >= 5), certainty="probable", silences=("PVC",)),
    _V_AT_TIMES,
    _A_PACED,
    Rule("PACE", "Atrial pacing of some beats", (A_PACED >= 2, A_PACED_SHARE >= 5), "borderline", "possible"),
    Rule("PACE", "Pacing spikes that capture no beat, or interference", (SPIKES >= 20,), "borderline", "possible"),
)

FOR_ADULTS: tuple[Group, ...] = (
    _PACING,
    _IRREGULAR_RHYTHM,
    (
        Rule("SBRAD", "Marked sinus bradycardia", (SINUS, RATE < 40), "abnormal", "probable", critical=True),
        Rule("SBRAD", "Sinus bradycardia", (SINUS, RATE < 50), "borderline", "probable"),
        Rule("SBRAD", "Sinus bradycardia", (SINUS, RATE < 60), "normal", "probable"),
        Rule("STACH", "Marked sinus tachycardia", (SINUS, RATE >= 150), "abnormal", "possible", critical=True),
        Rule("STACH", "Sinus tachycardia", (SINUS, RATE > 100), "borderline", "probable"),
        Rule("SR", "Sinus rhythm", (SINUS, RATE >= 60, RATE <= 100), "normal", "probable"),
        _VERY_SLOW,
        Rule("BRADY", "Bradycardia of undetermined origin", (NOT_SINUS, RATE < 60), "borderline"),
        Rule("TACHY", "Wide-QRS tachycardia", (NOT_SINUS, RATE >= 120, QRS >= 120), "abnormal", critical=True),
        Rule("TACHY", "Marked tachycardia", (NOT_SINUS, RATE >= 150), "abnormal", critical=True),
        Rule("TACHY", "Tachycardia of undetermined origin", (NOT_SINUS, RATE > 100), "abnormal"),
        Rule("UNDETERMINED_RHYTHM", "Rhythm of undetermined origin", (NOT_SINUS, IRREGULAR < 50), "borderline"),
    ),
    _PAUSES,
    (Rule("PVC", "Ventricular ectopic beats", (V_BEATS >= 1,), "borderline", "possible"),),
    (Rule("PAC", "Supraventricular premature beats", (S_BEATS >= 1,), "borderline", "possible"),),
    (
        Rule("EXTREME_AXIS", "Extreme axis deviation", (AXIS < -90,), "abnormal"),
        Rule("LAD", "Left axis deviation", (AXIS <= -45,), "abnormal"),
        Rule("LAD", "Left axis deviation", (AXIS < -30,), "borderline"),
        Rule("RAD", "Right axis deviation", (AXIS >= 120,), "abnormal"),
        Rule("RAD", "Right axis deviation", (AXIS > 90,), "borderline"),
    ),
    (
        Rule("1AVB", "First-degree AV block", (PR > 200, SINUS), "abnormal"),
        Rule("SHORT_PR", "Short PR interval", (PR < 120, SINUS), "borderline"),
    ),
    (
        Rule("WIDE_QRS", "Wide QRS", (QRS >= 120,), "abnormal"),
        Rule("WIDE_QRS", "Slightly wide QRS", (QRS > 110,), "borderline"),
    ),
    (
        _VERY_LONG_QT,
        Rule("LNGQT", "Prolonged QT interval", (QTC >= 480,), "abnormal", "probable"),
        Rule("LNGQT", "Prolonged QT interval", (QTC >= 460,), "borderline", "probable"),
        Rule("LNGQT", "Prolonged QT interval", (QTC >= 450, MALE), "borderline", "possible"),
        Rule("SHORT_QT", "Short QT interval", (QTC <= 340,), "borderline", "possible"),
    ),
)

# What is alarming at any age.
FOR_CHILDREN: tuple[Group, ...] = (
    (CHILD,),
    _PACING,
    _IRREGULAR_RHYTHM,
    (_VERY_SLOW, Rule("TACHY", "Marked tachycardia", (RATE >= 220,), "abnormal", critical=True)),
    _PAUSES,
    (_VERY_LONG_QT,),
)

# Gaps in the reading, which forbid calling it normal.
FOR_ALL: tuple[Group, ...] = (
    (Rule("LIMB_LEADS", _REWIRE, (MISWIRED,), "borderline", "probable", silences=("EXTREME_AXIS", "LAD", "RAD")),),
    (Rule("INTERVAL_UNMEASURED", "A main interval could not be measured", (NO_INTERVAL,), "borderline"),),
    (Rule("PARTLY_UNREAD", "Part of the recording shows no readable beats", (UNREAD >= 20,), "borderline"),),
    (Rule("UNCLASSIFIED_BEATS", "Many beats could not be classified", (Q_BEATS >= 20,), "borderline"),),
)

# As in the code tables of the PhysioNet/Computing in Cardiology Challenge 2021.
SNOMED = {
    "SR": "426783006",
    "SBRAD": "426177001",
    "STACH": "427084000",
    "BRADY": "426627000",
    "PACE": "10370003",
    "PAC": "284470004",
    "PVC": "17338001",
    "LAD": "39732003",
    "RAD": "47665007",
    "1AVB": "270492004",
    "SHORT_PR": "49578007",
    "LNGQT": "111975006",
    "SHORT_QT": "77867006",
}
