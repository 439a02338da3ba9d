"""The machinery that carries an accepted job through its stages without losing it."""
