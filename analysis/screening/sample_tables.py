"""The tables of Sample et al. 1998. Concentrations are total, in mg/kg dry weight, and worms are purged."""

from typing import NamedTuple


class UptakeFactors(NamedTuple):
    n: int
    mean: float
    sd: float
    minimum: float
    median: float
    percentile_90: float
    maximum: float
    ln_mean: float
    ln_sd: float


class Regression(NamedTuple):
    """ln worm = the coefficients times 1, ln soil, and then ln calcium or pH or both, in that order."""

    n: int
    coefficients: tuple[float, ...]
    errors: tuple[float, ...]
    r_squared: float
    p: float


NAMES = {
    "As": "arsenic",
    "Cd": "cadmium",
    "Cr": "chromium",
    "Cu": "copper",
    "Hg": "mercury",
    "Mn": "manganese",
    "Ni": "nickel",
    "Pb": "lead",
    "Se": "selenium",
    "Zn": "zinc",
    "PCB": "polychlorinated biphenyls",
    "TCDD": "tetrachlorodibenzo-p-dioxin",
}

TABLE_11 = {
    "As": UptakeFactors(53, 0.258, 0.236, 0.006, 0.224, 0.523, 0.925, -1.913, 1.232),
    "Cd": UptakeFactors(226, 17.105, 29.389, 0.253, 7.708, 40.690, 190.000, 2.036, 1.245),
    "Cr": UptakeFactors(67, 1.099, 1.987, 0.021, 0.306, 3.162, 11.416, -1.139, 1.637),
    "Cu": UptakeFactors(197, 0.754, 0.804, 0.002, 0.515, 1.531, 5.492, -0.759, 1.130),
    "Hg": UptakeFactors(30, 5.231, 8.896, 0.030, 1.693, 20.625, 33.000, 0.171, 2.044),
    "Mn": UptakeFactors(36, 0.064, 0.047, 0.012, 0.054, 0.124, 0.228, -2.986, 0.708),
    "Ni": UptakeFactors(31, 1.656, 1.850, 0.033, 1.059, 4.730, 7.802, -0.251, 1.515),
    "Pb": UptakeFactors(245, 3.342, 18.822, 0.000, 0.266, 1.522, 228.261, -1.181, 1.723),
    "Se": UptakeFactors(14, 1.798, 3.325, 0.300, 0.985, 1.340, 13.733, -0.018, 0.859),
    "Zn": UptakeFactors(244, 5.766, 8.415, 0.025, 3.201, 12.885, 49.510, 0.909, 1.501),
    "PCB": UptakeFactors(32, 8.909, 12.118, 0.000, 6.667, 15.909, 65.227, 1.458, 1.440),
    "TCDD": UptakeFactors(19, 11.740, 9.808, 1.191, 11.011, 22.229, 42.068, 2.113, 0.892),
}

# Mercury's regression lost its significance when the validation data were added, so Table 18 keeps the first.
MERCURY_TABLE_3 = UptakeFactors(15, 8.5537, 11.0986, 0.0488, 3.9334, 30.0000, 33.0000, 1.16596, 1.77202)
MERCURY_TABLE_4 = Regression(15, (0.0781, 0.3369), (0.2594, 0.0915), 0.51, 0.0028)

TABLE_12 = {
    "As": Regression(53, (-1.421, 0.706), (0.327, 0.169), 0.26, 0.0001),
    "Cd": Regression(226, (2.114, 0.795), (0.079, 0.037), 0.67, 0.0001),
    "Cr": Regression(67, (2.481, -0.067), (0.581, 0.165), 0.0026, 0.68),
    "Cu": Regression(197, (1.675, 0.264), (0.141, 0.040), 0.18, 0.0001),
    "Hg": Regression(30, (-0.684, 0.118), (0.198, 0.089), 0.06, 0.19),
    "Mn": Regression(36, (-0.809, 0.682), (1.121, 0.163), 0.34, 0.0002),
    "Ni": Regression(31, (3.677, -0.260), (0.635, 0.196), 0.06, 0.19),
    "Pb": Regression(245, (-0.218, 0.807), (0.245, 0.044), 0.58, 0.0001),
    "Se": Regression(13, (-0.075, 0.733), (0.194, 0.256), 0.43, 0.016),  # without its outlier
    "Zn": Regression(244, (4.449, 0.328), (0.132, 0.024), 0.45, 0.0001),
    "PCB": Regression(31, (1.410, 1.361), (0.210, 0.088), 0.89, 0.0001),
    "TCDD": Regression(19, (3.533, 1.182), (0.810, 0.074), 0.94, 0.0001),
}

TABLE_13 = {  # with pH
    "As": Regression(47, (-0.185, 0.993, -0.291), (0.996, 0.171, 0.173), 0.43, 0.0001),
    "Cd": Regression(87, (4.249, 0.553, -0.237), (0.580, 0.045, 0.095), 0.64, 0.0001),
    "Cu": Regression(100, (2.262, 0.337, -0.149), (0.447, 0.058, 0.078), 0.26, 0.0001),
    "Ni": Regression(23, (2.014, -0.118, 0.229), (0.999, 0.289, 0.126), 0.14, 0.23),
    "Pb": Regression(103, (5.459, 0.841, -0.975), (1.129, 0.086, 0.194), 0.51, 0.0001),
    "Zn": Regression(105, (4.618, 0.316, -0.006), (0.482, 0.039, 0.079), 0.39, 0.0001),
}

TABLE_14 = {  # with ln calcium
    "Cd": Regression(73, (6.154, 0.878, -0.474), (0.707, 0.082, 0.096), 0.72, 0.0001),
    "Cu": Regression(53, (1.998, 0.248, -0.062), (0.605, 0.120, 0.111), 0.13, 0.027),
    "Mn": Regression(32, (1.139, 0.528, -0.113), (1.793, 0.179, 0.117), 0.3, 0.006),
    "Pb": Regression(67, (-0.120, 1.324, -0.461), (0.855, 0.087, 0.104), 0.79, 0.0001),
    "Zn": Regression(77, (6.001, 0.532, -0.359), (0.510, 0.073, 0.097), 0.5, 0.0001),
}

TABLE_15 = {  # with ln calcium and pH
    "Cd": Regression(42, (6.435, 0.860, -0.477, -0.032), (1.316, 0.131, 0.175, 0.179), 0.74, 0.0001),
    "Cu": Regression(44, (2.022, 0.498, -0.128, -0.021), (1.011, 0.154, 0.135, 0.187), 0.31, 0.002),
    "Pb": Regression(35, (2.453, 1.176, 0.055, -0.934), (1.414, 0.097, 0.173, 0.300), 0.88, 0.0001),
    "Zn": Regression(48, (3.206, 0.814, -0.865, 0.832), (1.027, 0.114, 0.190, 0.237), 0.63, 0.0001),
}

# Table 2, as slope and intercept.
NEUHAUSER = {
    "Cd": (0.66, 1.21),
    "Cu": (0.57, 0.39),
    "Pb": (0.74, 0.05),
    "Ni": (0.98, 0.67),
    "Zn": (0.27, 2.09),
}
NIELSEN_SELENIUM = (8.7, 6.4)

# Table 18. Every other analyte takes the simple regression and its upper prediction limit.
NO_GENERAL_METHOD = {"Cr", "Ni"}
CONSERVATIVE_BY_FACTOR = {"As", "Cr", "Ni", "Pb"}

HIGHEST_SOIL = {"Cd": 467, "Pb": 24550, "Ni": 60}  # section 4
