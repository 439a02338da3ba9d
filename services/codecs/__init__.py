"""The codecs and their container. They know no ECG science, so that ingestion can read their files."""

MAGIC = b"\x89TWZ"
