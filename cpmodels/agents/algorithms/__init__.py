"""A file for each distributed algorithm, and the parts that several of them share."""
