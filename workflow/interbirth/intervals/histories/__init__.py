"""From a survey's births to its intervals, with what is left out or doubted on the way."""
