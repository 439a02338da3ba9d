"""What `tawara bridge listen` runs."""
