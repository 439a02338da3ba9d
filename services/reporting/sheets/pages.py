"""Decides which report a study gets, and puts its parts in order."""

from services.reporting.sheets import twelve_lead, wording
from services.reporting.sheets.canvas import Page
from services.reporting.sheets.clock import Clock
from services.reporting.sheets.flow import TOP, Flow
from services.reporting.sheets.front import draw_front, draw_overflows
from services.reporting.sheets.margins import draw_margins
from services.reporting.study import Study
from shared.reports import Style


def lay_out(study: Study, style: Style) -> list[Page]:
    flow, clock = Flow(style.paper), Clock(style.time_zone, study.analysis.record.acquired_at)
    overflows = draw_front(flow, study.analysis, clock, most_mm=flow.bottom - TOP - twelve_lead.LEAST_MM)
    twelve_lead.draw_twelve_leads(flow, study, style.layout)
    draw_overflows(flow, overflows)
    flow.heading("Notes")
    flow.write(wording.notes(study.analysis))
    draw_margins(flow, study, clock, "12-lead ECG")
    return flow.pages
