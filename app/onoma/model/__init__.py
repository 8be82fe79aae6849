"""What an entity is: the tables of properties, classes and authorities; dates, languages and URIs."""
