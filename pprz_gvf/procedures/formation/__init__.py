"""Angles between aircraft on ellipses: seeing them, predicting them and holding them. Start with `formation`."""
