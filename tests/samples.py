"""Synthetic ECGs as uploads."""

import json

from services.simulation import EcgModel, synthesise


def json_ecg(**model):
    ecg = synthesise(EcgModel(**{"noise_mv": 0.005, **model}))
    leads = dict(zip(ecg.leads, ecg.signal_mv.astype(float).round(4).tolist(), strict=True))
    return json.dumps({"fs_hz": ecg.fs_hz, "unit": "mV", "leads": leads}).encode()


def bare_column(**model):
    """Lead II in mV, with no header and no rate."""
    ecg = synthesise(EcgModel(leads=("II",), **model))
    return "\n".join(f"{value:.4f}" for value in ecg.signal_mv[0]).encode()


def wfdb_record(folder, name="record", **model):
    """Write a record, and return its header and its signal file."""
    ecg = synthesise(EcgModel(**model))
    header, signal = folder / f"{name}.hea", folder / f"{name}.dat"
    lines = [f"{name} {len(ecg.leads)} {ecg.fs_hz:g} {ecg.signal_mv.shape[1]}"]
    header.write_text("\n".join(lines + [f"{signal.name} 16 1000/mV 16 0 0 0 0 {lead}" for lead in ecg.leads]) + "\n")
    (ecg.signal_mv.T * 1000).round().astype("<i2").tofile(signal)
    return header, signal
