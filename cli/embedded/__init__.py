"""The embedded system behind `tawara serve`."""
