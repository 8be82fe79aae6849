"""Make one entity from the descriptions of a thing."""
