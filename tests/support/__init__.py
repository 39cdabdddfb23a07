"""Oracles and scenes that tests share."""
