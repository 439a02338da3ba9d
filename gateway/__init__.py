"""The HTTP API: it authenticates, validates, stores, enqueues and reads results."""
