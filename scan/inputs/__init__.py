"""Scan files and tables of points."""
