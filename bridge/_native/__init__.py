"""The compiled extensions; `native/extensions.py` builds them."""
