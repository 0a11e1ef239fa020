"""Cube-and-conquer."""
