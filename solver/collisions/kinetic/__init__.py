"""What collides in a model, and how strongly, derived from its Lagrangian."""
