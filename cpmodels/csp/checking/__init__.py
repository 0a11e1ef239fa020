"""Plain evaluation of terms and constraints on Python's own integers. No translation uses this folder."""
