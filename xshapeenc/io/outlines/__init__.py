"""Formats that list each outline's points: those of microscopy and of morphometrics."""
