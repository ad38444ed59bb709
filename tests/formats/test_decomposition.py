import gzip
from dataclasses import replace

import numpy as np
import pytest
from support import make_model

from milpround_cli.core.errors import InputError
from milpround_cli.formats.decomposition import read_decomposition

MODEL = replace(
    make_model(np.ones(3), np.ones((5, 3))),
    row_names=["a-1", "b 2", "block", "7", "link"],
    column_names=["x", "y", "z"],
)
PLAIN = "\\ a comment\nPRESOLVED\n0\nNBLOCKS\n2\nBLOCK 1\na-1\nb 2\nBLOCK 2\nblock\n7\nMASTERCONSS\nlink\n"


def read(tmp_path, content):
    path = tmp_path / "model.dec"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return [blocks.tolist() for blocks in read_decomposition(path, MODEL)]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", " \r\n\r\n\t"),
        PLAIN.replace("\n", "\r").rstrip(),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.lower(),
        "Made on Monday\n" + PLAIN.replace("link\n", "link \\ couples\n\x1a"),
        "consdefaultmaster 1 nblocks 3\nBLOCKCONSS\n2\n7\nblock\nBLOCK 1 a-1 a-1\nb 2\n",
    ],
)
def test_ways_to_write_one_decomposition(tmp_path, content):
    assert read(tmp_path, content) == [[1, 1, 2, 2, -1], [-1, -1, -1]]


def test_columns_may_be_listed_and_blocks_may_count_from_zero(tmp_path):
    text = "NBLOCKS 2\nBLOCK 0\nlink\nBLOCKVARS 1\ny\nLINKINGVARS\nx\nMASTERVARS\nz\n"
    assert read(tmp_path, text) == [[-1, -1, -1, -1, 0], [-1, 1, -1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it has no NBLOCKS"),
        ("NAME model\nROWS\n N cost\n", "not a .dec file"),
        (PLAIN + "c\n", "line 14: the model has no row 'c'$"),
        (PLAIN.replace("0", "1") + "c\n", "for a presolved model"),
        (PLAIN + "BLOCKVARS 1\nlink\n", "line 15: the model has no column 'link'"),
        (PLAIN + "a-1\n", "line 14: row 'a-1' is already in another block, on line 7"),
        (PLAIN + "BLOCK 3\n", "NBLOCKS is 2, but the blocks are numbered from 1 to 3"),
        (PLAIN + "BLOCK 0\n", "numbered from 0 to 2"),
        (PLAIN + "BLOCK\n", "ends where a number should follow BLOCK"),
        (PLAIN + "NBLOCKS 5\n", "NBLOCKS was 2, and is now 5"),
        ("NBLOCKS\n-2\n", "line 2: expected a whole number after NBLOCKS, not '-2'"),
        ("NBLOCKS 9999999999\n", "expected a whole number"),
        ("PRESOLVED 2\n", "must be 0 or 1"),
        ("NBLOCKS 2\nlink\n", "line 2: expected a keyword"),
        ("NBLOCKS 2\nMASTERCONSS\nlink\n", "puts no row or column into a block"),
    ],
)
def test_mistakes_are_named_with_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"model.dec.*{message}"):
        read(tmp_path, text)
