"""The O(3) bounce."""
