"""The one place where files are opened, decompressed, decoded and safely replaced."""
