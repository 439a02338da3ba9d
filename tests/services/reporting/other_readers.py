"""Reads exports with code that is not ours. Each reader returns the rate, and each lead's values in mV."""

import csv
import json
import zipfile
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pydicom
import pyedflib
import wfdb

HL7 = {"": "urn:hl7-org:v3"}
_MV_PER_UNIT = {"uV": 1e-3, "mV": 1, "adu": 1, "1": 1, "[arb'U]": 1}


def read(path):
    readers = {".csv": _csv, ".json": _json, ".hea": _wfdb, ".zip": _zip, ".edf": _edf, ".dcm": _dicom, ".xml": _aecg}
    return readers[path.suffix](path)


def _csv(path):
    names, *rows = csv.reader(path.read_text().splitlines())
    time_s, *columns = np.array([[cell or "nan" for cell in row] for row in rows], float).T
    return (len(time_s) - 1) / time_s[-1], dict(zip(names[1:], columns, strict=True))


def _json(path):
    document = json.loads(path.read_text())
    return document["fs_hz"], {lead: np.array(values, float) for lead, values in document["leads"].items()}


def _wfdb(path):
    record = wfdb.rdrecord(path.with_suffix(""))
    return record.fs, dict(zip(record.sig_name, record.p_signal.T, strict=True))


def _zip(path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(path.with_suffix(""))
    return _wfdb(next(path.with_suffix("").glob("*.hea")))


def _edf(path):
    with pyedflib.EdfReader(str(path)) as edf:
        fs_hz, leads = edf.getSampleFrequency(0), {}
        ends = [round(at * fs_hz) for at, _, text in zip(*edf.readAnnotations(), strict=True) if "ends" in text]
        for row, label in enumerate(edf.getSignalLabels()):
            values = edf.readSignal(row) * _MV_PER_UNIT[edf.getPhysicalDimension(row)]
            values[edf.readSignal(row, digital=True) <= -32767] = np.nan  # it raises -32768 to the digital minimum
            leads[label.removeprefix("ECG ")] = values[: min(ends, default=None)]
    return fs_hz, leads


def _dicom(path):
    dataset = pydicom.dcmread(path)
    group, values = dataset.WaveformSequence[0], dataset.waveform_array(0)
    if "WaveformPaddingValue" in group:
        stored = pydicom.waveforms.multiplex_array(dataset, 0, as_raw=True)
        values[stored == int.from_bytes(group.WaveformPaddingValue, "little", signed=True)] = np.nan
    leads = {}
    for channel, column in zip(group.ChannelDefinitionSequence, values.T, strict=True):
        units = channel.get("ChannelSensitivityUnitsSequence")
        leads[channel.ChannelLabel] = column * (_MV_PER_UNIT[units[0].CodeValue] if units else 1)
    return float(group.SamplingFrequency), leads


def _aecg(path):
    series = ElementTree.parse(path).find("component/series", HL7)
    times = {element.tag.partition("}")[2]: _seconds(element) for element in series.find("effectiveTime", HL7)}
    start_s, leads = times.get("low", 0), {}
    for stretch in series.iterfind("component/sequenceSet", HL7):
        time, *sequences = stretch.iterfind("component/sequence", HL7)
        fs_hz = 1 / _seconds(time.find("value/increment", HL7))
        first = round((_seconds(time.find("value/head", HL7)) - start_s) * fs_hz)
        count = round((times.get("width") or times["high"] - start_s) * fs_hz)
        for sequence in sequences:
            origin, scale, digits = sequence.find("value", HL7)
            values = np.array(digits.text.split(), int) * float(scale.get("value")) + float(origin.get("value"))
            lead = leads.setdefault(sequence.find("code", HL7).get("displayName"), np.full(count, np.nan))
            lead[first : first + len(values)] = values * _MV_PER_UNIT[scale.get("unit")]
    return fs_hz, leads


def _seconds(element):
    value = element.get("value")
    return float(value) if element.get("unit") == "s" else datetime.strptime(value, "%Y%m%d%H%M%S.%f%z").timestamp()
