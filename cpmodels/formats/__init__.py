"""The readers and writers of the file formats that belong to no single family of problems."""
