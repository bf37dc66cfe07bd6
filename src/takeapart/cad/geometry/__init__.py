"""Measures bodies and pairs of bodies. Nothing here needs a watertight mesh."""
