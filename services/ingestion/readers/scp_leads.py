"""The numbers of the leads in SCP-ECG, which MFER and MDC took over."""

_FROM_1 = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "V7", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R")
_FROM_61 = ("III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9", "V8R", "V9R", "Nehb D", "Nehb A", "Nehb J")

LEADS_BY_NUMBER = {
    **dict(enumerate(_FROM_1, 1)),
    **dict(enumerate(("X", "Y", "Z", "CC5", "CM5"), 16)),
    **dict(enumerate(_FROM_61, 61)),
}
