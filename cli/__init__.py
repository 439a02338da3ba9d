"""The `tawara` command."""
