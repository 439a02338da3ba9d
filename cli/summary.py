"""An analysis as a table for people."""

from collections import Counter

from rich.console import Console
from rich.table import Table
from rich.text import Text

from cli.terminal import plain

_MEASUREMENTS = (
    ("Heart rate", "heart_rate_bpm", " /min"),
    ("PR", "pr_ms", " ms"),
    ("QRS", "qrs_ms", " ms"),
    ("QT", "qt_ms", " ms"),
    ("QTc, Bazett", "qtc_bazett_ms", " ms"),
    ("QTc, Fridericia", "qtc_fridericia_ms", " ms"),
    ("P axis", "p_axis_deg", "°"),
    ("QRS axis", "qrs_axis_deg", "°"),
    ("T axis", "t_axis_deg", "°"),
)
_VECTORS = (("QRS-T angle", "qrs_t_angle_deg", "°"),)
_HRV = (("SDNN", "sdnn_ms", " ms"), ("RMSSD", "rmssd_ms", " ms"))


def print_summary(title: str, analysis: dict) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for label, value in _rows(analysis):
        table.add_row(f"  {label}", Text(plain(value)))
    console = Console()
    console.print(Text(plain(title), style="bold underline"), table, "")


def _rows(analysis: dict) -> list[tuple[str, str]]:
    record, reading = analysis["record"], analysis["interpretation"]
    leads = ", ".join(record["leads"])
    labels = Counter(analysis["beats"]["label"]).most_common() if analysis["beats"] else []
    by_label = ", ".join(f"{count:,} {label}" for label, count in labels)
    rows = [
        ("Recording", f"{record['duration_s']:,.1f} s at {record['fs_hz']:g} Hz ({record['format']}); {leads}"),
        *_quality(analysis["quality"]),
        *(("Warning", warning["message"]) for warning in analysis["warnings"]),
        ("Beats", f"{analysis['beat_count']:,}" + (f": {by_label}" if by_label else "")),
        *_episodes(analysis["rhythm"]),
        *_values(analysis["measurements"], _MEASUREMENTS),
        *(_values(analysis["vcg"], _VECTORS) if analysis["vcg"] else ()),
        *_values(analysis["hrv"], _HRV),
        ("Reading", reading["summary"].replace("_", " ") + (", CRITICAL" if reading["critical"] else "")),
        *(
            ("", f"{each['text']} ({each['certainty']}): {'; '.join(each['evidence'])}")
            for each in reading["statements"]
        ),
    ]
    if scores := reading["scores"]:
        rows.append(("Scores", ", ".join(f"{name} {score:.0%}" for name, score in scores.items())))
    rows += _comparison(analysis.get("comparison"))
    if reading["not_assessed"]:
        rows.append(("Not assessed", "; ".join(reading["not_assessed"])))
    return rows


def _comparison(comparison: dict | None) -> list[tuple[str, str]]:
    if not comparison:
        return []
    lines = [
        *(f"New: {each['text']}" for each in comparison["new_statements"]),
        *(f"No longer: {each['text']}" for each in comparison["vanished_statements"]),
        *(each["text"] for each in comparison["changes"]),
    ] or ["No significant change"]
    if comparison["not_compared"]:
        lines.append(f"Not compared: {'; '.join(comparison['not_compared'])}")
    return [("" if index else "Since the previous", line) for index, line in enumerate(lines)]


def _quality(quality: dict) -> list[tuple[str, str]]:
    rows = [("Quality", quality["grade"])]
    for reason, advice in quality.get("advice", {}).items():
        leads = ", ".join(name for name, lead in quality["leads"].items() if reason in lead["reasons"])
        rows.append(("", f"{reason.replace('_', ' ')}{f' in {leads}' if leads else ''}: {advice}"))
    return rows


def _episodes(rhythm: dict | None) -> list[tuple[str, str]]:
    return [
        (
            "" if index else "Episodes",
            f"{kind.replace('_', ' ')}: {total['count']:,}, {total['duration_s']:,.1f} s in all",
        )
        for index, (kind, total) in enumerate(rhythm["totals"].items() if rhythm else ())
    ]


def _values(section: dict, rows: tuple[tuple[str, str, str], ...]) -> list[tuple[str, str]]:
    return [
        (
            label,
            f"not measurable: {section['not_measurable'][name]}"
            if section[name] is None
            else f"{section[name]:.0f}{unit}",
        )
        for label, name, unit in rows
    ]
