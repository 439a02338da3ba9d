"""GE MUSE XML documents."""

import base64
import zlib

import numpy as np


def elements(**texts):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in texts.items())


def lead(name="II", counts=(1, 2, 3), *, padding=b"", **changes):
    data = padding + np.array(counts, f"<i{changes.get('LeadSampleSize', 2)}").tobytes()
    fields = {
        "LeadID": name,
        "LeadSampleCountTotal": len(counts),
        "LeadAmplitudeUnitsPerBit": 4.88,
        "LeadAmplitudeUnits": "MICROVOLTS",
        "LeadOffsetFirstSample": len(padding),
        "LeadDataCRC32": zlib.crc32(data),
        "WaveFormData": base64.encodebytes(data).decode(),
    }
    return elements(LeadData=elements(**fields | changes))


def waveform(*leads, **changes):
    fields = {"WaveformType": "Rhythm", "SampleBase": 500, "SampleExponent": 0}
    return elements(Waveform=elements(**fields | changes) + "".join(leads))


def document(*parts):
    prolog = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
    return (prolog + elements(RestingECG="".join(parts))).encode("latin-1")


def described():
    fragments = (
        elements(StmtText="Infarct"),
        elements(StmtFlag="ENDSLINE", StmtText=", old"),
        elements(StmtText="LVH"),
    )
    return document(
        elements(
            PatientDemographics=elements(
                PatientID="P1", DateofBirth="03-02-1964", Gender="FEMALE", PatientLastName="Müller"
            ),
            TestDemographics=elements(AcquisitionDate="03-01-2024", AcquisitionTime="12:00:05"),
            Order=elements(HISOrderNumber="O1"),
            RestingECGMeasurements=elements(QTInterval=400, PRInterval=0, RAxis=270, PAxis=""),
            Diagnosis=elements(DiagnosisStatement=elements(StmtText="Edited")),
            OriginalDiagnosis="".join(elements(DiagnosisStatement=fragment) for fragment in fragments),
        ),
        waveform(lead(counts=[9]), WaveformType="Median"),
        waveform(lead(), HighPassFilter=16, LowPassFilter=150, ACFilter="NONE"),
    )


def seeds():
    leads = lead("I", padding=b"xx", FirstSampleBaseline=3), lead("V1", LeadTimeOffset=6, LeadSampleSize=4)
    return [described(), document(waveform(*leads, SampleBase=5, SampleExponent=2))]
