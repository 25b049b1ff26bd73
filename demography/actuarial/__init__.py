"""An actuary's basis: credibility and annuities."""
