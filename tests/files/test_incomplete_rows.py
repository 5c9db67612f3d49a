"""A row that lacks its numbers must not pass for a heading because it comes first."""

import pytest

ROWS = "South,1.5,2\nEast,2.5,7\n"
CHOSEN = {"columns": [2], "rhs_column": 1}


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("first", ["North,NA,", "North,?,?", "North,.,.", "North,nan,", "North,,3"])
def test_it_is_refused_as_it_is_further_down(read, first, delimiter):
    with pytest.raises(ValueError, match="line 1, column 2"):
        read(f"{first}\n{ROWS}".replace(",", delimiter), **CHOSEN)


@pytest.mark.parametrize(
    ("content", "options", "place"),
    [
        (f"town,y,x\nNorth,,\n{ROWS}", CHOSEN, "line 2, column 2"),
        (f"town,y,\nNorth,,\nWest,,\n{ROWS}", CHOSEN, "line 2, column 2"),
        (
            ",,North\n1.5,2,South\n2.5,7,East\n",
            {"columns": [1], "rhs_column": 0},
            "line 1, column 1",
        ),
        ('"","y","x"\n"1",,\n"2",1.5,2\n"3",2.5,7\n', {}, "line 2, column 2"),  # R, with na=""
        (f",y,x\nNorth,,\n{ROWS}", {}, "line 2, column 2"),
    ],
)
def test_it_is_refused_in_other_layouts(read, content, options, place):
    with pytest.raises(ValueError, match=f"{place}: the cell is empty"):
        read(content, **options)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("head", "line"),
    [("North,,", 1), ('"North",,', 1), ("North,,\nWest,,", 2), ("Rents of 2024\nNorth,,", 2)],
)
def test_a_row_that_could_be_a_padded_title_gets_a_warning(read, head, line, delimiter):
    with pytest.warns(UserWarning, match=f"line {line} is skipped as a heading.*start it with #"):
        assert read(f"{head}\n{ROWS}".replace(",", delimiter), **CHOSEN) == ([[2], [7]], [1.5, 2.5])


def test_a_marked_title_is_skipped(read):
    with pytest.warns(UserWarning, match="line 2 is read as data"):
        assert read(f"# Rents,,\n{ROWS}", **CHOSEN) == ([[2], [7]], [1.5, 2.5])


def test_a_mark_that_could_be_a_name_gets_a_warning(read):
    with pytest.warns(UserWarning, match="line 1 is skipped as a heading"):
        assert read(f"North,missing,error\n{ROWS}", **CHOSEN) == ([[2], [7]], [1.5, 2.5])


@pytest.mark.parametrize(
    "head", ["town,y,x", "Rents,,\ntown,y,x", "town,y,", "town,y,error", '"town","none","error"']
)
def test_titles_and_headers_are_still_skipped(read, head):
    assert read(f"{head}\n{ROWS}", **CHOSEN) == ([[2], [7]], [1.5, 2.5])


def test_a_padded_title_above_numbers_alone_is_still_skipped(read):
    assert read("Rents,,\n4.5,1.5,2\n3.5,2.5,7\n", **CHOSEN) == ([[2], [7]], [1.5, 2.5])
