"""The phases, their history as the universe cools, and nucleation."""
