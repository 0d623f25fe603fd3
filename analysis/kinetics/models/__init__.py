"""The kinetic models: each one's curve, figures and equations."""
