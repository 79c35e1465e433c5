"""The equation of state, and the flow around a bubble."""
