"""Gravitational waves."""
