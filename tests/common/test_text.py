import re

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from mipgap.common.text import listing


@given(
    st.lists(st.text("ab語", min_size=1, max_size=30), max_size=40),
    st.integers(20, 70),
    st.integers(1, 4),
)
def test_a_listing_fits_and_accounts_for_every_name(names, width, most):
    lines, whole = listing(names, width, most)
    assert len(lines) <= most and max(map(cell_len, lines)) <= width
    text = " ".join(lines)
    listed, others = re.findall(r"[ab語.]+", text), re.findall(r"\+(\d+) more", text)
    assert len(listed) + sum(map(int, others)) == len(names)
    assert whole == (listed == names)
