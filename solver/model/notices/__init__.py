"""What is valid in a model file, but probably not what its author meant. A notice never changes a result."""
