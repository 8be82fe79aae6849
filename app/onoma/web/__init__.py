"""The pages, and the widget."""
