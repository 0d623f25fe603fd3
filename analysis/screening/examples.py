"""Something to try each model on. The tables are made up, and the page says so."""

EXAMPLES: dict[str, dict[str, str]] = {
    "jager": {"log_kow": "5.18", "organic_carbon": "2.9", "soil": "10"},
    "sample": {"analyte": "Cd", "soil": "10", "ph": "6"},
    "ma": {"organic_matter": "7.5", "soil": "1.2", "log_kow": "5.2"},
    "closed-system": {"k1": "35000", "kpe": "0.3", "km": "0.1", "c0": "104.2", "lipid_mass": "12"},
    "score": {
        "analyte": "Cd",
        "table": "soil,worm,pH\n0.4,5.1,5.2\n0.9,4.8,6.8\n1.7,19,4.9\n3.2,17,6.1\n6.5,52,5.5\n11,38,7.2\n"
        "24,140,5.8\n58,170,6.6",
    },
    "bsaf-slope": {
        "organic_matter": "7.5",
        "table": "name,soil,worm (µg/kg ww)\nA,0.42,7.9\nB,0.85,10.2\nC,1.3,19\nD,1.9,22\nE,2.6,37",
    },
    "closed-system-fit": {
        "lipid_mass": "12",
        "table": "time (h),water,lipid (mg/kg)\n0,101,\n3,85,360\n6,60,720\n12,42,1010\n24,19,1350\n"
        "48,11.2,1260\n96,9.6,1120\n168,6.9,830",
    },
    "many": {
        "organic_carbon": "2.9",
        "table": "name,log Kow,analyte,soil\nSubstance A,3.7,,10\nSubstance B,5.2,,10\nSubstance C,8.4,,1\n"
        "Soil 1,,Cd,2.5\nSoil 2,,Zn,310\nSoil 3,,Cr,48",
    },
}
