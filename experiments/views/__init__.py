"""What is made from a stored run: tables, plots and advice."""
