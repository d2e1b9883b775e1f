"""How a stage finds θ: on a model of the circuit, on the Estimator, or with no circuit."""
