"""Plans how machines come apart. The names in `__all__` are the public API."""

from takeapart.api import (
    charts,
    check,
    crew,
    import_cad,
    line,
    load,
    load_results,
    load_shop,
    operations,
    records,
    recover,
    retime,
    save,
    sequence,
    shop,
)
from takeapart.model.calendars import Absence, Shift
from takeapart.model.comparison import Comparison
from takeapart.model.contacts import Contact
from takeapart.model.crew import Worker, Zone
from takeapart.model.damage import Damage
from takeapart.model.errors import InputError, NoPlanError, TakeapartError
from takeapart.model.insight import Bottleneck, Change, Changes, Risk, WhatIf
from takeapart.model.part import Part, Tool
from takeapart.model.product import Product
from takeapart.model.progress import Work
from takeapart.model.result import (
    Account,
    CrewPlan,
    CrewStep,
    Depth,
    LineStep,
    Outcome,
    Plan,
    Progress,
    RecoverPlan,
    Result,
    Segment,
    SequenceStep,
    Setup,
    ShopPlan,
    ShopStep,
    Trip,
    Visit,
)
from takeapart.model.shop import Shop
from takeapart.model.task_times import TaskTime, Variant
from takeapart.studies.batch import Batch, batch
from takeapart.studies.compare import compare
from takeapart.version import __version__ as __version__

__all__ = [
    "Absence",
    "Account",
    "Batch",
    "Bottleneck",
    "Change",
    "Changes",
    "Comparison",
    "Contact",
    "CrewPlan",
    "CrewStep",
    "Damage",
    "Depth",
    "InputError",
    "LineStep",
    "NoPlanError",
    "Outcome",
    "Part",
    "Plan",
    "Product",
    "Progress",
    "RecoverPlan",
    "Result",
    "Risk",
    "Segment",
    "SequenceStep",
    "Setup",
    "Shift",
    "Shop",
    "ShopPlan",
    "ShopStep",
    "TakeapartError",
    "TaskTime",
    "Tool",
    "Trip",
    "Variant",
    "Visit",
    "WhatIf",
    "Work",
    "Worker",
    "Zone",
    "batch",
    "charts",
    "check",
    "compare",
    "crew",
    "import_cad",
    "line",
    "load",
    "load_results",
    "load_shop",
    "operations",
    "records",
    "recover",
    "retime",
    "save",
    "sequence",
    "shop",
]
