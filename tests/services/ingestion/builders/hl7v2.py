"""HL7 v2 messages, built from chapter 7 and from IHE's waveform content module."""

PID = r"PID|1||9^^^H^PI~P-1^^^H^MR||Test\T\Co^Zoë||19600518|F"
LEAD_II = "131330^MDC_ECG_ELEC_POTL_II^MDC"


def message(*segments, character_set="UNICODE UTF-8"):
    header = rf"MSH|^~\&|CART||||20240517093100+0200||ORU^R01|1|P|2.6||||||{character_set}"
    return "".join(f"{segment}\r" for segment in (header, *segments))


def obr(at="20240517093000"):
    return f"OBR|1|O-7|F-1|93000^ECG|||{at}"


def obx(kind, code, value, *, sub_id="1", unit="", status="F", at=""):
    return f"OBX|1|{kind}|{code}|{sub_id}|{value}|{unit}|||||{status}|||{at}"


def wcm(samples, *, code=LEAD_II, sub_id="1.1.1.1", fs_hz=500, resolution=5, unit="266419^MDC_DIM_MICRO_VOLT^MDC"):
    return (
        obx("NA", code, samples, sub_id=sub_id, unit="262656^MDC_DIM_DIMLESS^MDC"),
        obx("NM", "0^MDC_ATTR_SAMP_RATE^MDC", fs_hz, sub_id=f"{sub_id}.1", unit="264608^MDC_DIM_PER_SEC^MDC"),
        obx("NM", "67945^MDC_ATTR_SA_MSMT_RES^MDC", resolution, sub_id=f"{sub_id}.2", unit=unit),
        obx("NM", "197378^MDC_EVT_DATA_MISSING^MDC", -32768, sub_id=f"{sub_id}.3.1", status="O"),
    )


def chapter_7(kind, samples):
    return (
        obx("CD", "5&CHN^^L", "1^I^0.5&mv^2&10^500^-2048&2047~2&V1^^5&uv^^500"),
        obx("TS", "5&TIM^^L", "20240517093005.25"),
        obx(kind, "5&WAV^^L", samples),
    )


DESCRIBED = (
    PID,
    obr(),
    *wcm("100^-32768^-200"),
    obx("NM", "8634-8^QT^LN", 0.402, sub_id="", unit="s"),
    obx("NM", "147842^MDC_ECG_HEART_RATE^MDC", 61, sub_id=""),
    obx("NM", "8625-6^PR^LN", 160, sub_id="", unit="ms", status="W"),
    obx("FT", "8601-7^EKG impression^LN", r"Sinus rhythm\.br\ST \T\ T normal~R\X3E\S", sub_id=""),
)


def seeds():
    return [
        f"\x0b{message(*DESCRIBED)}\x1c\r\x0b{message(PID, obr('20240517093001'), *wcm('1^2'))}\x1c\r".encode(),
        message(PID, obr(), *chapter_7("MA", "11^200~12"), character_set="8859/2").encode("iso8859-2"),
        message(obr(), *chapter_7("NA", "11^12~200^400"), "OBX|1|NA|5&WAV|1|1^", "ADD|2~3^4").encode("utf-16"),
    ]
