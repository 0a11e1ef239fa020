"""From expressions to the flat form."""
