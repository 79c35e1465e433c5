"""What can be observed of a stored wall."""
