"""Link the values of catalogue records to entities."""
