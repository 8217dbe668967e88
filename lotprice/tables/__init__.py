"""Many chains at once: a table in, a table out."""
