"""A study as a hospital system takes it: FHIR R4 or HL7 v2.5."""
