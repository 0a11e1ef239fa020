"""The headings that mark a table as one family's. Its reader needs them, and so does format detection."""

ALLOCATION_HEADINGS = ("agent", "task", "capability")
