from enum import IntEnum

from milpround_cli.search.local._position import Position

class Style(IntEnum):
    JUMP = 0
    CHAIN = 1

class Walker(Position):
    def set_style(self, style: Style) -> None: ...
    def walk(self, work: int) -> None: ...
