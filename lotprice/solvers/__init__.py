"""The enumeration, its NLP back ends, and the native methods."""
