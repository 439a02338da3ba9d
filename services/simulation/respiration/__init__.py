"""Respiratory mechanics, as Desai (1983) models it. Pressures are in cmH2O, and inspiration is positive."""
