"""What curators do: edit, merge, split, review, and take any of it back."""
