"""What both problems share: the run and its limits, rising targets, the portfolio, workers."""
