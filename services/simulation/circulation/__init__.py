"""The modified Windkessel model of Clark et al. (1980), as Desai (1983) uses it."""
