"""What every recognised structure tells about itself."""

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Mask


@dataclass(frozen=True, eq=False)
class Structure:
    """All three are masks on the normal form. Every other row is a side constraint."""

    rows: Mask  # the moves keep these by themselves
    decisions: Mask  # the columns that the moves choose
    derived: Mask  # those that the moves compute from the decisions, such as times and loads

    @property
    def columns(self) -> Mask:
        return self.decisions | self.derived
