"""What a problem and a streamliner are; specs, loading, and the registry of families."""
