"""Accuracy and speed on public recordings; one command each."""
