"""The optimisation methods. A module here that defines METHOD is offered everywhere."""
