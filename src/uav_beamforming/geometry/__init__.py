"""Vectors in the plane, and boundaries with fast distance queries."""
