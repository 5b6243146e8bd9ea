"""The sheets of a small workbook for a planner to fill in."""

from mipgap.problems.plan_tables import Rows

_STAFF: Rows = [
    ["Staff", "Hours available", "Min jobs", "Max jobs", "Fixed cost", "Overtime rate"],
    ["Amira", 16, 1, 3, None, 40],
    ["Jonas", 15, None, 2, None, None],
    ["Mei", 10, None, 2, 50, None],
]
_JOBS: Rows = [
    ["Job", "Hours", "Staff needed", "Unassigned cost", "Locked", "Keep apart", "Keep together"],
    ["Boiler", 8, 2, None, None, None, None],
    ["Kitchen", 7, None, None, None, "Monday", None],
    ["Lighting", 4, None, None, "Mei", "Monday", None],
    ["Drains", 5, None, None, None, None, "Mill Lane"],
    ["Gutters", 3, None, None, None, None, "Mill Lane"],
    ["Shelves", 6, None, 260, None, None, None],
]
_COSTS: Rows = [
    ["Staff", "Boiler", "Kitchen", "Lighting", "Drains", "Gutters", "Shelves"],
    ["Amira", 320, 250, 170, 190, 120, 210],
    ["Jonas", 290, 280, None, 160, 100, 230],
    ["Mei", 350, 240, 130, 210, None, 180],
]
_QUOTAS: Rows = [["Staff", "Jobs", "Min", "Max"], ["Jonas; Mei", "Boiler", 1, None]]
_NOTES = [
    "How to fill this in",
    "Each job goes to one person, within their hours, at the least total cost.",
    "Add or remove rows and columns, and spell each name alike on every sheet.",
    "An empty cost means that this person cannot do this job.",
    "To maximise, rename the sheet Costs to Profits.",
]
_RULE_NOTES = [
    "Every further column, and the sheet Quotas, may be deleted. An empty cell sets no rule.",
    "A fixed cost is paid if the person has any job, and overtime by the hour.",
    "A job with an unassigned cost may be left out at that price. Locked names who must do it.",
    "Jobs with one label under Keep apart share nobody, and under Keep together everybody.",
    "A quota limits how many of those jobs these people have between them.",
]


def sheets(rules: bool) -> dict[str, Rows]:
    columns = None if rules else 2
    found = {"Staff": [row[:columns] for row in _STAFF], "Jobs": [row[:columns] for row in _JOBS]}
    found |= {"Costs": _COSTS} | ({"Quotas": _QUOTAS} if rules else {})
    return found | {"Read me": [[note] for note in _NOTES + _RULE_NOTES * rules]}
