"""Plain evaluation of constraints on Python's own integers. No translation uses this folder."""
