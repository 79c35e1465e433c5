"""The run directory, its records and the dataset that is merged from them."""
