"""The theses' classifiers. They are reported beside the interpretation and never decide it."""
