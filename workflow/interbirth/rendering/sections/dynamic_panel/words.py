"""The words and decimals for the dynamic panel's equations, measures and scenarios."""

# In the order of van Soest and Saha's Table 3.
EQUATIONS = {
    "mortality": "Infant death, later born",
    "first_mortality": "Infant death, first born",
    "interval": "Log birth interval",
    "progression": "Another birth",
}
AVERAGED = "progression_averaged"
EFFECTS = {"mortality": "Mortality", "interval": "Birth interval", "progression": "Another birth"}

# Each measure's label and decimals, under its heading.
MEASURES = {
    "Infant deaths per 1,000 births": {
        "infant_mortality": ("All children", 1),
        "later_born_mortality": ("Later born", 1),
        "first_born_mortality": ("First born", 1),
    },
    "Families (%)": {
        "families_without_death": ("With no infant death", 1),
        "families_all_dead": ("In which every child died in infancy", 1),
    },
    "Closed intervals (%)": {
        "intervals_to_24": ("24 months or less", 1),
        "intervals_25_to_36": ("25 to 36 months", 1),
        "intervals_from_37": ("37 months or more", 1),
    },
    "Median closed interval (months)": {
        "median_interval": ("All", 1),
        "median_after_death": ("After an infant death", 1),
        "median_after_survival": ("After a child who survived infancy", 1),
    },
    "Birth order (%)": {
        "order_1": ("1", 1),
        "order_2": ("2", 1),
        "order_3": ("3", 1),
        "order_4": ("4 or higher", 1),
    },
    "Per mother": {"births": ("Births", 2), "survivors": ("Survivors of infancy", 2)},
}
MEASURES_NOTE = (
    "Death rates leave out children born less than 12 months before the interview. "
    "Medians are interpolated within the month."
)

OUTCOMES = {
    "infant_mortality": ("Infant deaths per 1,000", 1),
    "median_interval": ("Median interval (months)", 1),
    "births": ("Births per mother", 2),
    "survivors": ("Survivors per mother", 2),
}
# Each scenario's name, and what it switches off.
SCENARIOS = {
    "no_replacement": ("No replacement", "couples space and stop as if every child had survived infancy"),
    "no_scarring": (
        "No scarring",
        "the previous child's death has no direct effect on the next child's risk",
    ),
    "all_boys": ("All boys", "couples space and stop as if every child were a boy"),
    "girls_as_boys": (
        "Girls as boys",
        "the daughters' terms that the study pairs take the sons' coefficients",
    ),
}
