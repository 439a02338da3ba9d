"""What the person at the bedside should do about each reason."""

ADVICE = {
    "flat": "Check the patient first: a flat line in every lead may be asystole. Then check the electrodes and cable.",
    "lead_off": "An electrode seems to be off. Check the patient, then refit it on clean skin and check its cable.",
    "clipped": "The signal ran past the recorder's range, so its peaks read too small. Lower the gain, or replace the "
    "electrodes and let them settle.",
    "noise": "Beats are hard to tell from artefact. Check the patient first: ventricular fibrillation and asystole "
    "can look like this. Then have them keep still, secure the electrodes and cable, and record again.",
    "muscle_noise": "Have the patient lie warm and relaxed, support the limbs, and move the electrodes off muscle.",
    "hum": "Check the right leg electrode, and move the cable away from mains leads and other equipment.",
    "wander": "Have the patient keep still and breathe quietly. Clean the skin, replace dry electrodes, and take the "
    "pull off the cable.",
    "missing": "Samples were lost. Check the recorder's battery, cable or wireless link, and that the export is whole.",
    "implausible_amplitude": "Check the patient first if the trace is nearly flat. Then check the recorder's gain and "
    "the file's unit, and do not trust amplitudes until they are right.",
    "calibration_pulse": "Nothing to do: this is the recorder's test pulse, not a beat.",
}
