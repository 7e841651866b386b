"""What is kept of the rows.

Summaries are never changed: adding rows gives a new one. So a batch that fails or is
interrupted leaves the old one whole, and two estimators may share one.
"""
