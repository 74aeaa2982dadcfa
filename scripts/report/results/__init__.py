"""Runs as typed values: gathering, selecting, comparing and ranking them."""
