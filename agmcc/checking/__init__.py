"""Checks answers. Of what solves, it shares only the model of the instance."""
