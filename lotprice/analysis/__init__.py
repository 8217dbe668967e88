"""Questions that take several solves, or data: check, compare, sweep, sensitivity and fit."""
