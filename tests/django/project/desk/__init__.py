"""A help desk, with a model for each kind of table."""
