"""Graph bisection: two sides of bounded weight, with the lightest cut between them."""
