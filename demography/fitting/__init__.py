"""Batched fits that several families of methods share."""
