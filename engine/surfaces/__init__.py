"""Response surfaces for any simulated cost: designs, second-order fits and their optima."""
