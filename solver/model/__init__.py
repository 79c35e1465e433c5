"""A model, and its potential at finite temperature."""
