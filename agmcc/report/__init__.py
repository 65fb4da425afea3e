"""Tables, plots and pictures from results."""
