"""The pages: explorer, entity pages, widget and the curator's desk."""
