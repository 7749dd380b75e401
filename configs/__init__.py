"""The shipped studies, their input data and the published figures."""
