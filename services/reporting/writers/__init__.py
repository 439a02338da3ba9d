"""One module per export format. Its `write(recording, stream, progress)` returns what the format could not keep."""
