"""Solving by a MIP solver, with every answer checked in exact arithmetic."""
