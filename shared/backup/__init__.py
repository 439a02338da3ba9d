"""Backups: one archive of the database and the stored files. docs/backup.md specifies the format."""
