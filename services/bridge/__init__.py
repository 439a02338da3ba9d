"""Turns what old and cheap hardware, carts and interface engines send into ordinary jobs."""
