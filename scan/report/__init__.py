"""One HTML page about a survey."""
