"""Monte Carlo experiments: sweep files, their measurers, and the papers' figures."""
