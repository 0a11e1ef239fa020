"""Variables, constraints and objectives; their evaluation; and their flat form for the back ends."""
