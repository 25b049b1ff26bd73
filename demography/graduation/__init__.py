"""Smoothing the raw rates over age."""
