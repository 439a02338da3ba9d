"""What two or more parts of Tawara need."""
