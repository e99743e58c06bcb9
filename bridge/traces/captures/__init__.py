"""Packet captures: their file formats, and the headers, filters and flows of their packets."""
