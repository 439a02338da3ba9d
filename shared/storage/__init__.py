"""The database and the file store, and the versioned formats kept in them."""
