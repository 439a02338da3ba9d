"""An ECG as a frequency-modulated tone."""
