"""FHIR resources, built from the R4 and R5 definitions of Observation and SampledData."""

import json


def coded(code, display=None):
    return {"coding": [{"code": code} | ({"display": display} if display else {})]}


def lead(code, data, **changes):
    sampled = {"origin": {"value": 0, "code": "mV"}, "period": 2, "dimensions": 1, "data": data} | changes
    return {
        "code": coded(code),
        "valueSampledData": {key: value for key, value in sampled.items() if value is not None},
    }


def measured(code, value, unit):
    return {"code": coded(code), "valueQuantity": {"value": value, "code": unit}}


def observation(*components, at="2024-05-17T09:30:00+02:00", **fields):
    fixed = {"resourceType": "Observation", "status": "final", "code": coded("131328"), "effectiveDateTime": at}
    return fixed | {"component": list(components)} | fields


def bundle(*resources):
    entries = [{"fullUrl": f"urn:uuid:{index}", "resource": resource} for index, resource in enumerate(resources)]
    return {"resourceType": "Bundle", "type": "collection", "entry": entries}


PATIENT = {
    "resourceType": "Patient",
    "id": "p",
    "identifier": [{"value": "other"}, {"type": coded("MR"), "value": "P-1"}],
    "name": [{"use": "nickname", "given": ["Z"]}, {"use": "official", "family": "Test", "given": ["Zoë"]}],
    "gender": "female",
    "birthDate": "1960-05-18",
}
DEVICE = {"resourceType": "Device", "id": "d", "manufacturer": "Maker", "deviceName": [{"name": "Cart 3"}]}


def described(subject, device, **fields):
    return observation(
        lead("131329", "1 2 E -4", factor=5, origin={"value": 50, "code": "uV"}),
        measured("8634-8", 0.402, "s"),
        measured("8867-4", 61, "/min"),
        {"code": coded("8601-7"), "valueString": "Sinus rhythm"},
        subject={"reference": subject},
        device={"reference": device},
        basedOn=[{"identifier": {"value": "O-7"}}],
        **fields,
    )


def seeds():
    documents = (
        described("#p", "#d", contained=[PATIENT, DEVICE]),
        bundle(
            PATIENT, described("urn:uuid:0", "Device/d"), observation(lead("131329", "3"), at="2024-05-17T07:30:01Z")
        ),
        observation(lead("131328", "1 2 U 4", dimensions=2, period=None, interval=0.004, intervalUnit="s")),
        observation(
            lead("131330", "1 2", period=None, offsets="0 2", intervalUnit="ms"), lead("131330", "1", period=0.002)
        ),
    )
    return [json.dumps(document).encode() for document in documents]
