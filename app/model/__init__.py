"""What an entity is: the EDM table, dates, languages and URIs."""
