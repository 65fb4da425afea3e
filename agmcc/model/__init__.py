"""Plain data: instances, costs, solutions, settings, results and errors."""
