"""DICOM waveforms, built from PS3.3 C.10.9."""

import io

import numpy as np
from pydicom import Dataset, FileMetaDataset, dcmwrite, uid

TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
SYNTAXES = (
    uid.ExplicitVRLittleEndian,
    uid.ImplicitVRLittleEndian,
    uid.ExplicitVRBigEndian,
    uid.DeflatedExplicitVRLittleEndian,
)


def item(**values):
    dataset = Dataset()
    dataset.update({keyword: value for keyword, value in values.items() if value is not None})
    return dataset


def coded(value, meaning=""):
    return [item(CodeValue=value, CodeMeaning=meaning)]


def channel(lead="5.6.3-9-2", unit="uV", **values):
    codes = {"ChannelSourceSequence": coded(lead), "ChannelSensitivityUnitsSequence": coded(unit)}
    return item(**codes | {"ChannelSensitivity": 1000} | values)


def group(rows, channels=None, *, kind="SS", order="<", padding=None, **values):
    dtype = np.dtype(order + TYPES.get(kind, "u1"))
    stated = {
        "NumberOfWaveformChannels": len(rows),
        "NumberOfWaveformSamples": len(rows[0]),
        "SamplingFrequency": 500,
        "ChannelDefinitionSequence": channels or [channel()],
        "WaveformBitsAllocated": 8 * dtype.itemsize,
        "WaveformSampleInterpretation": kind,
    }
    dataset, vr = item(**stated | values), "OB" if dtype.itemsize == 1 else "OW"
    dataset.add_new("WaveformData", vr, np.array(rows, dtype).T.tobytes())
    if padding is not None:
        dataset.add_new("WaveformPaddingValue", vr, np.array([padding], dtype).tobytes())
    return dataset


def measurement(value, number, unit="ms", channels=(1, 0)):
    return item(
        ConceptNameCodeSequence=coded(value),
        NumericValue=number,
        MeasurementUnitsCodeSequence=coded(unit),
        ReferencedWaveformChannels=list(channels),
    )


def build(groups, syntax=SYNTAXES[0], **values):
    identity = {"SOPClassUID": uid.TwelveLeadECGWaveformStorage, "SOPInstanceUID": "1.2.3", "Modality": "ECG"}
    dataset, stream = item(WaveformSequence=groups, **identity | values), io.BytesIO()
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dcmwrite(stream, dataset, enforce_file_format=True)
    return stream.getvalue()


def described():
    lead = channel(FilterLowFrequency=0.05, FilterHighFrequency=150, NotchFilterFrequency=0, ChannelBaseline=5)
    return build(
        [group([[1, 2]], [lead])],
        SpecificCharacterSet="ISO_IR 144",
        PatientName="Пример^Анна",
        PatientID="A17",
        PatientBirthDate="19510602",
        PatientSex="F",
        AccessionNumber="O1",
        AcquisitionDateTime="20240517093000",
        TimezoneOffsetFromUTC="+0200",
        WaveformAnnotationSequence=[
            item(UnformattedTextValue="Ритм"),
            measurement("5.13.5-11", 999, channels=(1, 1)),
            measurement("2:16160", 0.4, "s"),
            measurement("5.13.5-7", 0),
            measurement("5.10.3-13", -30, "deg"),
        ],
    )


def seeds():
    parts = [
        group([[1, 2, 3]], kind="UB", padding=2),
        group([[4]], [channel(ChannelSensitivity=2.5)], kind="UL", MultiplexGroupTimeOffset=10),
        group([[9]], MultiplexGroupLabel="MEDIAN BEAT"),
    ]
    return [described(), build(parts), *(build([group([[1, 2]])], syntax) for syntax in SYNTAXES[1:])]
