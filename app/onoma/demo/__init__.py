"""A collection to try Onoma on."""
