"""The shape of each result, declared once. JSON, validation and OpenAPI derive from these classes.

`None` means absent or not measurable. Results are stored, so a field is never removed and a new one has a default.
"""
