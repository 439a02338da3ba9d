"""Beat labels and episodes, from our own detections and with models that never saw the patient."""
