"""One module per export format. Each streams a recording to a binary file."""
